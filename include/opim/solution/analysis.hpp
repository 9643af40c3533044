#pragma once

// Values, limits, integrals and roots of a curve, each to the solution's digits.

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "opim/solution/infinite.hpp"

namespace opim::detail {

/// Goes into the message about an expression without a value, if a table may be the cause.
inline std::string table_hint(const owned_term& e) {
    const auto is_table = [&](node_id id) { return e.nodes[id].kind == op::table; };
    return std::ranges::any_of(e.nodes.needed_by({e.root}, true), is_table)
               ? ", as an argument outside a table's knots has none"
               : "";
}

/// The value at a point of the domain. `slack` is log₂ of how far the point may lie outside it by rounding.
inline wide checked_value(const curve& f, wide x, double slack = -infinity) {
    const solution_state& s = *f.state();
    if (!(s.lower <= x && x <= s.upper)) {
        const wide& end = x < s.lower ? s.lower : s.upper;
        const double allowed =
            std::max(slack, std::min(log2_size(end), log2_size(s.upper - s.lower)) - promised_bits(s));
        if (!is_finite(x) || log2_size(x - end) > allowed) {
            throw invalid_problem(f.text() + " is evaluated at " + decimal_text(x, 17) + ", outside the domain [" +
                                  decimal_text(s.lower, 17) + ", " + decimal_text(s.upper, 17) + "]; widen on(a, b)");
        }
        x = end;
    }
    if (!is_finite(x)) return limit_at_infinity(f, x > 0);
    wide value = f(x);
    if (!is_finite(value)) {
        throw invalid_problem(f.text() + " has no finite value at " + decimal_text(x, 17) + table_hint(f.expression()) +
                              "; evaluate it at another point");
    }
    return value;
}

inline wide integral_over_domain(const curve& f) {
    const solution_state& s = *f.state();
    // A singular end away from zero needs positions much finer than the digits.
    const scoped_bits enough(s.bits + 2 * bits_for_digits(s.digits));
    // The residual of pieces says nothing beyond them.
    if (is_finite(s.upper - s.lower) || (f.is_as_stored() && !s.formula))
        return integral_between(f, breaks_of(s), promised_bits(s));
    return (is_finite(s.lower) ? wide{} : integral_to_infinity(f, false)) +
           (is_finite(s.upper) ? wide{} : integral_to_infinity(f, true));
}

[[noreturn]] inline void reject_zero_curve(const curve& f) {
    throw invalid_problem(f.text() + " is zero throughout, to the accuracy known, so it has no list of roots");
}

inline std::vector<wide> roots_in_domain(const curve& f) {
    const solution_state& s = *f.state();
    const scoped_bits enough(s.bits);
    std::vector<wide> breaks = breaks_of(s);
    for (const bool right : {false, true}) {
        if (is_finite(right ? s.upper : s.lower)) continue;
        for (const wide& x : distant_breaks(f, right ? breaks.back() : breaks.front()))
            breaks.insert(right ? breaks.end() : breaks.begin(), x);
    }
    const approximation followed = follow(f, breaks, promised_bits(s), false);
    const auto is_noise = [&](const piece<wide>& p) {
        // The piece's coefficients add up to a little more than its values.
        double level = -infinity;
        for (const double t : noise_probes) level = std::max(level, f.resolution(p.position(wide(t))) + 1);
        return log2_largest<wide>(p.slots[0]) <= std::max(level, followed.level + 4);
    };
    if (std::ranges::all_of(followed.pieces, is_noise)) reject_zero_curve(f);
    std::vector<wide> roots;
    for (const root_stretch& found :
         find_roots(followed.pieces, std::max(followed.level + 4, followed.magnitude - promised_bits(s)))) {
        const bool from_start = found.from == breaks.front();
        const bool to_end = found.to == breaks.back();
        if (from_start && to_end) reject_zero_curve(f);
        if ((from_start && !is_finite(s.lower)) || (to_end && !is_finite(s.upper))) continue;
        roots.push_back(from_start ? found.from : to_end ? found.to : found.best);
    }
    for (const bool right : {false, true}) {
        if (is_finite(right ? s.upper : s.lower)) continue;
        for (const wide& x :
             crossings_beyond(f, right ? breaks.back() : breaks.front(), followed.magnitude - promised_bits(s)))
            roots.insert(right ? roots.end() : roots.begin(), x);
    }
    return roots;
}

}  // namespace opim::detail
