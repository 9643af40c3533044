#pragma once

// Whether the polynomials to which a solution seems to have settled hold all the way to infinity. They do not if they
// run into a feature, or if they leave a residual that a long enough way would turn into a change, as y′ = −10⁻⁴⁰ y
// does.

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "opim/bvp/features.hpp"

namespace opim::detail {

/// Whether the polynomials of a piece run into a feature if they are continued beyond it.
template <floating T>
bool meets_feature_beyond(const model& m, const piece<T>& tail, bool right) {
    bool met = false;
    for_each_finder(m, ~0U, [&](const differentiable& source, feature_finder& finder) {
        met = met || !finder.distant(inputs_along(source, tail), right ? -1 : 1, right ? 1 : -1).empty();
    });
    return met;
}

/// log₂ of the relative change of the unknowns that each equation asks for at a distant point of the tail, or −∞ if the
/// tolerance explains its residual. `weights` are the log₂ magnitudes of the slots.
inline std::vector<double> pull_on_tail(const model& m, const piece<wide>& tail, const wide& t,
                                        const std::vector<std::size_t>& degrees, std::span<const double> weights,
                                        double tolerance) {
    const differentiable& equations = m.equations;
    evaluator<floating_algebra<wide>> machine(m.nodes, equations.code, {.lenient = true});
    for (std::size_t i = 0; i < equations.sources.size(); ++i)
        machine.input(i) =
            equations.sources[i] == none ? tail.position(t) : value_of(tail.slots[equations.sources[i]], t);
    machine.run();
    const double distance = log2_size(t * tail.half_width());
    std::vector<double> held(equations.rows, -unbounded);
    std::vector<double> whole = held;
    for (std::size_t c = 0; c < equations.couplings.size(); ++c) {
        const auto [e, slot] = equations.couplings[c];
        const std::size_t u = m.layout.unknown_of(slot);
        const std::size_t source = std::min(slot, m.layout.offsets[u] + degrees[u]);
        const double size = log2_size(machine.output(equations.rows + c)) +
                            std::max(weights[source], log2_size(value_of(tail.slots[source], t)));
        if (source == slot) held[e] = std::max(held[e], size);
        whole[e] = std::max(whole[e], size - static_cast<double>(slot - source) * distance);
    }
    std::vector<double> pulls(equations.rows, -unbounded);
    for (std::size_t e = 0; e < equations.rows; ++e) {
        const double residual = log2_size(machine.output(e));
        if (residual < unbounded && residual > held[e] + tolerance + 8) pulls[e] = residual - whole[e];
    }
    return pulls;
}

inline bool holds_for_ever(const model& m, const piece<wide>& tail, bool right, const std::vector<std::size_t>& degrees,
                           std::span<const double> weights, double tolerance) {
    if (meets_feature_beyond(m, tail, right)) return false;
    const scoped_bits finer(working_bits + 128);
    const wide step(right ? 1024 : -1024);
    const std::vector<double> near = pull_on_tail(m, tail, step, degrees, weights, tolerance);
    const std::vector<double> far = pull_on_tail(m, tail, step * 1024, degrees, weights, tolerance);
    return std::equal(near.begin(), near.end(), far.begin(),
                      [](double before, double after) { return !(after > before - 0.5); });
}

/// log₂ of a distance within which a march calls nothing settled. A system can hide a slow rate in the difference of
/// fast ones, where it shows only as an extreme constant.
inline double least_reach(const model& m, double target) {
    const scoped_bits rough(64);
    double extreme = 0;
    const auto consider = [&](node_id constant) {
        const double size = log2_size(accurate_constant(m.nodes, constant));
        if (std::isfinite(size)) extreme = std::max(extreme, std::abs(size));
    };
    for (const program::binding& constant : m.equations.code.constants) consider(constant.symbol);
    for (const program::step& step : m.equations.code.setup) consider(step.source);
    return m.layout.states.size() > 1 && extreme > -target / 2 ? extreme : -unbounded;
}

}  // namespace opim::detail
