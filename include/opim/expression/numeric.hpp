#pragma once

// Evaluation in floating point, with bounds on its rounding errors.

#include <algorithm>
#include <vector>

#include "opim/expression/calculus.hpp"
#include "opim/expression/program.hpp"

namespace opim::detail {

template <floating T>
struct floating_algebra {
    using value_type = T;

    /// Takes a fractional power of a negative base as 0. An iterate may stray below zero where the solution does
    /// not; `negative_base` and `largest_base` record by how much.
    bool lenient = false;
    /// Set when a negative base is the nearest to zero so far, which marks where the base changes sign.
    bool crossed = false;
    T nearest_base{};
    T negative_base{};
    T largest_base{};

    static T symbol(const graph& g, node_id id) {
        const node& n = g[id];
        if (n.kind == op::number) {
            return static_cast<T>(n.value.numerator()) / static_cast<T>(n.value.denominator());
        }
        if (n.kind == op::literal) return static_cast<T>(read_wide(g.text(n.label)));
        return n.kind == op::pi ? pi_value<T>() : T(infinity);
    }
    static void sum(T& out, const T& a, const T& b) { add(out, a, b); }
    static void product(T& out, const T& a, const T& b) { multiply(out, a, b); }
    static T reciprocal(const T& a) { return 1 / a; }
    static T function(const function_row& row, const T& a) { return apply(row, a); }

    T raised(const T& base, const T& exponent) {
        T value = power(base, exponent);
        if (!lenient) return value;
        largest_base = std::max(largest_base, base);
        if (is_finite(value) || !(base < 0)) return value;
        if (is_zero(nearest_base) || base > nearest_base) {
            nearest_base = base;
            crossed = true;
        }
        negative_base = std::min(negative_base, base);
        return T{};
    }
};

/// A running error analysis: for each register, its rounding error in units of the relative precision. `slopes`
/// gives, for each step that is a function or a power, the register that holds its derivative. Each step adds at least
/// `underflow`.
template <std::semiregular T>
void bound_rounding(const std::vector<program::step>& steps, const std::vector<std::size_t>& slopes,
                    const std::vector<T>& values, std::vector<T>& bounds, const T& underflow = {}) {
    for (std::size_t i = 0; i < slopes.size(); ++i) {
        const program::step& s = steps[i];
        T carried = bounds[s.first];
        if (s.kind == op::add) {
            carried += bounds[s.second];
        } else if (s.kind == op::multiply) {
            carried = carried * abs(values[s.second]) + bounds[s.second] * abs(values[s.first]);
        } else if (slopes[i] == none) {
            carried *= values[s.out] * values[s.out];
        } else if (!is_zero(carried)) {
            carried *= abs(values[slopes[i]]);
        }
        bounds[s.out] = carried + std::max(abs(values[s.out]), underflow);
    }
}

/// A constant to the working precision, however heavily its parts cancel.
inline wide accurate_constant(const graph& g, node_id id) {
    if (g[id].first == none) return floating_algebra<wide>::symbol(g, id);
    const long wanted = working_bits;
    const auto value_with = [&](long extra) {
        const scoped_bits more(wanted + extra);
        return evaluate_constant<floating_algebra<wide>>(g, id);
    };
    wide value = value_with(64);
    for (long extra = 256; extra <= 4096; extra *= 4) {
        wide better = value_with(extra);
        const bool settled = log2_size(better - value) < log2_size(better) - static_cast<double>(wanted);
        value = std::move(better);
        if (settled) return value;
    }
    // What still shrinks as the precision grows is the rounding error of a zero, such as sin(pi).
    return log2_size(value) < -4000 ? wide{} : value;
}

}  // namespace opim::detail
