#pragma once

// Values, limits, integrals and roots of a curve, each to the solution's digits.

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "opim/solution/curve.hpp"

namespace opim::detail {

inline double promised_bits(const solution_state& s) { return s.digits * bits_per_digit; }

/// Points at which to look for the largest value of something that is smooth between the breaks.
inline std::vector<wide> sample_points(const std::vector<wide>& breaks, std::size_t between) {
    std::vector<wide> points{breaks.front()};
    for (std::size_t i = 1; i < breaks.size(); ++i) {
        const piece<wide> stretch{breaks[i - 1], breaks[i]};
        for (std::size_t j = 1; j < between; ++j) {
            points.push_back(stretch.position(
                wide(-std::cos(std::numbers::pi * static_cast<double>(j) / static_cast<double>(between)))));
        }
        points.push_back(breaks[i]);
    }
    return points;
}

inline wide limit_at_infinity(const curve& f, bool right) {
    const solution_state& s = *f.state();
    const std::vector<wide> breaks = breaks_of(s);
    double scale = -unbounded;
    for (const wide& x : sample_points(breaks, 2)) {
        if (const double size = log2_size(f(x)); size < unbounded) scale = std::max(scale, size);
    }
    wide x = right ? breaks.back() : breaks.front();
    for (long leap = 1; leap < 4 * s.bits; leap *= 2) {
        wide value = f(x);
        if (log2_size(f(x * wide(1.618)) - value) <= scale - promised_bits(s) && is_finite(value)) return value;
        x = shifted(x, leap);
    }
    throw invalid_problem(f.text() + " has no finite limit at infinity; evaluate it at a finite point");
}

/// The value at a point of the domain. `slack` is log₂ of how far the point may lie outside it by rounding.
inline wide checked_value(const curve& f, wide x, double slack = -unbounded) {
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
        throw invalid_problem(f.text() + " has no finite value at " + decimal_text(x, 17) +
                              "; evaluate it at another point");
    }
    return value;
}

inline approximation follow(const curve& f, const std::vector<wide>& breaks, bool for_integral) {
    std::optional<approximation> found =
        approximate(std::cref(f), breaks, promised_bits(*f.state()) + 12, for_integral);
    if (!found) {
        throw not_converged(f.text() + " is singular or undefined somewhere in the domain, so its " +
                            (for_integral ? "integral" : "roots") +
                            " cannot be found; rewrite it without the singularity");
    }
    return std::move(*found);
}

inline wide integral_over_domain(const curve& f) {
    const solution_state& s = *f.state();
    // A singular end away from zero needs positions much finer than the digits.
    const scoped_precision enough(s.bits + 2 * bits_for_digits(s.digits));
    wide total;
    double mass = -unbounded;
    std::vector<double> parts;
    const std::vector<wide> breaks = breaks_of(s);
    for (std::size_t i = 1; i < breaks.size(); ++i)
        parts.push_back(log2_size(f((breaks[i - 1] + breaks[i]) / 2) * (breaks[i] - breaks[i - 1])));
    for (const piece<wide>& p : follow(f, breaks, true).pieces) {
        total += definite_integral(p.slots[0]) * p.half_width();
        mass = log2_sum(mass, log2_largest<wide>(p.slots[0]) + log2_size(p.half_width()));
    }
    const double beyond =
        std::max(is_finite(s.lower) ? -unbounded : parts.front(), is_finite(s.upper) ? -unbounded : parts.back());
    if (beyond > mass - promised_bits(s)) {
        throw not_converged("the integral of " + f.text() + " to infinity diverges, or converges too slowly to give " +
                            std::to_string(s.digits) +
                            " digits; make it an unknown of the problem, with its own equation");
    }
    return total;
}

inline std::vector<wide> roots_in_domain(const curve& f) {
    const solution_state& s = *f.state();
    const scoped_precision enough(s.bits);
    const std::vector<wide> breaks = breaks_of(s);
    const approximation followed = follow(f, breaks, false);
    std::vector<wide> roots;
    for (const root_stretch& found :
         find_roots(followed.pieces, std::max(followed.level + 4, followed.magnitude - promised_bits(s)))) {
        const bool from_start = found.from == breaks.front();
        const bool to_end = found.to == breaks.back();
        if (from_start && to_end) throw invalid_problem(f.text() + " is zero throughout, so it has no list of roots");
        if ((from_start && !is_finite(s.lower)) || (to_end && !is_finite(s.upper))) continue;
        roots.push_back(from_start ? found.from : to_end ? found.to : found.best);
    }
    return roots;
}

/// log₂ of the largest difference between two solutions of one problem, and of the second's size.
struct difference {
    double largest = -unbounded;
    double size = -unbounded;
};

inline difference compare_solutions(const shared_state& approximate, const shared_state& reference) {
    const scoped_precision enough(std::max(approximate->bits, reference->bits));
    const std::vector<wide> breaks = breaks_of(*reference);
    std::size_t degree = 0;
    for (const piece<wide>& p : reference->pieces) degree = std::max(degree, p.points);
    const std::vector<wide> points = sample_points(breaks, std::max<std::size_t>(3 * degree, 400 / breaks.size()));
    difference result;
    for (const std::size_t u : approximate->functions()) {
        const derivative_curve ours(approximate, u, 0);
        const derivative_curve theirs(reference, u, 0);
        for (const wide& x : points) {
            const wide value = theirs(x);
            result.largest = std::max(result.largest, log2_size(ours(x) - value));
            result.size = std::max(result.size, log2_size(value));
        }
    }
    return result;
}

inline double log2_error_bound(const solution_state& s) {
    double bound = -unbounded;
    for (const std::size_t u : s.functions()) bound = std::max(bound, s.errors[s.layout.offsets[u]]);
    return bound;
}

/// For anything but verified pieces, the error is measured against a true solution that is far more accurate.
inline wide estimate_error(const shared_state& s) {
    if (s->is_verified()) return power_of_two<wide>(log2_error_bound(*s));
    for (int digits = 12;; digits *= 2) {
        const shared_state reference = true_solution(s, digits);
        const double doubt = log2_error_bound(*reference);
        const double gap = compare_solutions(s, reference).largest;
        if (gap > doubt + 6 || digits > 2 * s->digits + 30) return power_of_two<wide>(log2_sum(gap + 0.07, doubt));
    }
}

}  // namespace opim::detail
