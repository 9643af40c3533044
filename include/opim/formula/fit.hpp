#pragma once

// Linear fits of sampled terms: least squares, then Lawson's reweighting toward the least maximum error.

#include <algorithm>
#include <vector>

#include "opim/basis/real_form.hpp"
#include "opim/linear/least_squares.hpp"

namespace opim::detail {

/// Each term's values at the points. Terms that differ only in their degree share their exponentials.
inline std::vector<wide_vector> sample_shapes(const std::vector<shape>& shapes, const frame<complex_wide>& domain,
                                              const wide_vector& points) {
    std::vector<wide_vector> columns;
    for (const shape& form : shapes) {
        const auto is_lower = [&](const shape& other) {
            return other.degree + 1 == form.degree && other.kind == form.kind && other.rate == form.rate &&
                   other.frequency == form.frequency && other.origin == form.origin;
        };
        const auto lower =
            static_cast<std::size_t>(std::find_if(shapes.begin(), shapes.end(), is_lower) - shapes.begin());
        const bool reuse = !domain.logarithmic && lower < columns.size();
        const exp_sum<complex_wide> basis = form.exponentials();
        wide_vector column;
        for (std::size_t j = 0; j < points.size(); ++j) {
            const wide x = points[j] - form.origin;
            if (reuse) {
                column.push_back(columns[lower][j] * x);
            } else if (domain.logarithmic || (form.kind != wave::cos && form.kind != wave::sin)) {
                column.push_back(domain.read(basis, std::optional<complex_wide>(points[j])).value.re);
            } else {
                const wide angle = form.frequency * x;
                column.push_back(power(x, wide(form.degree)) * exponential(form.rate * x) *
                                 (form.kind == wave::cos ? cos(angle) : sin(angle)));
            }
        }
        columns.push_back(std::move(column));
    }
    return columns;
}

inline wide_vector misfit(const std::vector<wide_vector>& columns, const wide_vector& coefficients,
                          wide_vector target) {
    for (std::size_t i = 0; i < columns.size(); ++i) add_scaled(target, -coefficients[i], columns[i]);
    return target;
}

struct linear_fit {
    wide_vector coefficients;
    /// log₂ of the largest error at the samples.
    double error = infinity;
};

/// The normal equations. A ridge just above the rounding level keeps nearly dependent terms from growing without bound.
inline augmented_matrix<wide> normal_equations(const std::vector<wide_vector>& columns, const wide_vector& target) {
    augmented_matrix<wide> rows = gram_matrix(columns);
    for (std::size_t i = 0; i < rows.size(); ++i) {
        rows[i][i] += ldexp(rows[i][i], 96 - working_bits);
        rows[i].push_back(dot(columns[i], target));
    }
    return rows;
}

/// Each of the `constraints` is a row that the coefficients must satisfy exactly. Reweighting stops early once the
/// error is below `enough`, and leaves the rows from `sampled` on as they are.
inline linear_fit fit_terms(const std::vector<wide_vector>& columns, const wide_vector& target, int reweightings,
                            const augmented_matrix<wide>& constraints = {}, double enough = -infinity,
                            std::size_t sampled = none) {
    const std::size_t n = columns.size();
    linear_fit best;
    std::vector<wide_vector> weighted = columns;
    wide_vector weighted_target = target;
    for (int pass = 0;; ++pass) {
        augmented_matrix<wide> rows = normal_equations(weighted, weighted_target);
        for (std::size_t i = 0; i < n; ++i) {
            for (const wide_vector& constraint : constraints) rows[i].insert(rows[i].end() - 1, constraint[i]);
        }
        for (wide_vector constraint : constraints) {
            constraint.insert(constraint.end() - 1, constraints.size(), wide{});
            rows.push_back(std::move(constraint));
        }
        wide_vector coefficients = solve_linear(std::move(rows), n + constraints.size()).values;
        coefficients.resize(n);
        const wide_vector errors = misfit(columns, coefficients, target);
        const double error = log2_largest<wide>(errors);
        if (error < best.error) best = {std::move(coefficients), error};
        if (pass >= reweightings || best.error <= enough || !std::isfinite(error)) return best;
        for (std::size_t j = 0; j < std::min(errors.size(), sampled); ++j) {
            const wide factor(std::sqrt(std::exp2(log2_size(errors[j]) - error) + 0.01));
            weighted_target[j] *= factor;
            for (wide_vector& column : weighted) column[j] *= factor;
        }
    }
}

/// The term whose removal adds least to the squared error: the one with the least c² over its diagonal entry in the
/// inverse of the normal equations, which the sweep operator gives.
inline std::size_t least_useful_term(const std::vector<wide_vector>& columns, const wide_vector& target) {
    augmented_matrix<wide> rows = normal_equations(columns, target);
    for (std::size_t k = 0; k < rows.size(); ++k) {
        const wide reciprocal = inverse(std::exchange(rows[k][k], 1));
        for (wide& entry : rows[k]) entry *= reciprocal;
        for (std::size_t i = 0; i < rows.size(); ++i) {
            if (i != k) add_scaled(rows[i], -std::exchange(rows[i][k], 0), rows[k]);
        }
    }
    std::vector<double> losses;
    for (std::size_t k = 0; k < rows.size(); ++k)
        losses.push_back(2 * log2_size(rows[k].back()) - log2_size(rows[k][k]));
    return static_cast<std::size_t>(std::min_element(losses.begin(), losses.end()) - losses.begin());
}

/// The value to a whole multiple of the largest power of ten below 2^`level`. `digits` rises to those it has.
inline wide round_to_level(const wide& value, double level, int& digits) {
    if (is_zero(value)) return value;
    const double wanted =
        std::floor(log2_size(value) / bits_per_digit + 1e-12) + 1 - std::floor(level / bits_per_digit);
    if (wanted < 1) return {};
    const int count = static_cast<int>(std::min(wanted, static_cast<double>(working_bits) / 4));
    digits = std::max(digits, count);
    return round_to_digits(value, count);
}

}  // namespace opim::detail
