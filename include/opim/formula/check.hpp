#pragma once

// The verdict on a formula: it is read as a user would read it, against the true solution, at points that resolve both.

#include <algorithm>
#include <cmath>
#include <vector>

#include "opim/formula/target.hpp"

namespace opim::detail {

/// The samples, with more between them: at least a few, and as many as the fastest term that matters there needs.
inline wide_vector check_points(const formula_target& target, const std::vector<real_term<complex_wide>>& terms) {
    constexpr double least_between = 4;
    constexpr double most_between = 400;
    constexpr double points_for_radian = 2;
    constexpr double negligible = -8;
    const frame<complex_wide>& domain = target.domain;
    wide_vector points{domain.lower.re};
    for (std::size_t i = 1; i < target.points.size(); ++i) {
        const wide& from = target.rows.points[i - 1].abscissa;
        const wide& to = target.rows.points[i].abscissa;
        double count = least_between;
        for (const real_term<complex_wide>& t : terms) {
            const double speed = std::hypot(static_cast<double>(t.form.rate * (to - from)),
                                            static_cast<double>(t.form.frequency * (to - from)));
            const wide z = (t.form.rate > 0 ? to : from) - t.form.origin;
            double size = log2_size(t.coefficient) + static_cast<double>(t.form.rate * z) * std::numbers::log2e;
            if (t.form.degree > 0)
                size += static_cast<double>(t.form.degree) * std::max(log2_size(z), log2_size(to - t.form.origin));
            // Derivatives magnify a fast term.
            size += static_cast<double>(target.profile->orders() - 1) *
                    log2_sum(0, std::log2(speed) + log2_size(target.length() / (to - from)));
            if (size > target.level + target.profile->scale(0, target.points[i - 1], wide{}) + negligible)
                count = std::max(count, std::min(std::ceil(points_for_radian * speed), most_between));
        }
        for (int j = 1; j < count; ++j) points.push_back(domain.position(from + (to - from) * wide(j / count)));
        points.push_back(target.points[i]);
    }
    // Toward an open or singular end, ever longer strides.
    const wide& lower = domain.lower.re;
    for (long leap = 1; leap <= 64; leap *= 2) {
        if (domain.logarithmic)
            points.push_back(lower + ldexp(target.points[target.is_open_left() ? 0 : 1] - lower, -leap));
        if (!domain.upper) points.push_back(lower + ldexp(target.points.back() - lower, leap));
    }
    return points;
}

/// log₂ of an unknown's largest error in any promised derivative, in units of the tolerance.
inline double measured_error(const shared_state& formula, const formula_target& target) {
    const unknown_profile& profile = *target.profile;
    const wide_vector points = check_points(target, formula->formula.value().terms(profile.unknown()));
    double largest = -infinity;
    for (std::size_t k = 0; k < profile.orders(); ++k) {
        const derivative_curve ours(formula, profile.unknown(), k);
        for (const wide& x : points) {
            const wide value = profile.value(k, x);
            largest = std::max(largest, log2_size(ours.rough(x) - value) - profile.scale(k, x, value));
        }
    }
    return largest - target.level;
}

}  // namespace opim::detail
