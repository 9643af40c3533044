#pragma once

// The frames in which a formula to a tolerance is sought, the likeliest first.

#include <algorithm>
#include <numeric>
#include <vector>

#include "opim/formula/profile.hpp"
#include "opim/perturbation/frozen_operator.hpp"

namespace opim::detail {

/// The common denominator of the equations' fractional powers of x, or if they have none, of the unknowns.
inline int root_of_powers(const ode_system& system) {
    constexpr std::int64_t highest_root = 12;
    const graph& g = system.nodes;
    for (const bool of_variable : {true, false}) {
        std::int64_t root = 1;
        for (const node_id id : g.needed_by(system.equations)) {
            if (g[id].kind != op::power || (g[g[id].first].depends & (of_variable ? on_unknown : 0U)) != 0 ||
                g[g[id].first].depends == 0)
                continue;
            node_id exponent = g[id].second;
            while (g[exponent].kind == op::parameter) exponent = g[exponent].first;
            const std::int64_t denominator = g[exponent].value.denominator();
            if (denominator <= highest_root && std::lcm(root, denominator) <= highest_root)
                root = std::lcm(root, denominator);
        }
        if (root > 1) return static_cast<int>(root);
    }
    return 1;
}

inline std::vector<frame<complex_wide>> likely_frames(const std::vector<unknown_profile>& profiles) {
    // `solve` grades its pieces toward a singular end, until the first is shorter than the domain by far more bits.
    constexpr double grading_bits = 12;
    const solution_state& s = *profiles[0].reference();
    frame<complex_wide> plain{false, s.lower};
    if (is_finite(s.upper)) plain.upper = s.upper;
    wide width = s.upper - s.lower;
    for (const unknown_profile& p : profiles) {
        if (p.is_half_line() && s.system.unknowns[p.unknown()].start == none) width = std::min(width, p.width());
    }
    const bool is_singular = is_zero(s.lower) && log2_size(s.pieces.right(0)) < log2_size(width) - grading_bits;
    frame<complex_wide> other = plain;
    other.logarithmic = true;
    if (plain.upper) {
        const bool spans_scales = s.lower > 0 && s.upper >= 2 * s.lower;
        return is_singular ? std::vector{other, plain} : spans_scales ? std::vector{plain, other} : std::vector{plain};
    }
    std::vector<frame<complex_wide>> frames;
    other.root = is_singular ? root_of_powers(s.system) : 1;
    const wide stretch = power(width, -1 / wide(other.root));
    const bool algebraic = other.root > 1 || std::ranges::any_of(profiles, &unknown_profile::decays_like_power);
    if (!algebraic) frames.push_back(plain);
    for (const double factor : {0.5, 1.0}) {
        other.stretch = round_to_digits(stretch * wide(factor), 1);
        if (algebraic || factor == 1) frames.push_back(other);
    }
    if (algebraic) frames.push_back(plain);
    return frames;
}

}  // namespace opim::detail
