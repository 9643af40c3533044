#pragma once

// From a set of terms that meets a tolerance to the fewest and shortest that still do.

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "opim/formula/fit.hpp"
#include "opim/number/decimal.hpp"

namespace opim::detail {

/// A function at the points where terms are fitted to it, and at the denser ones where the result is checked.
struct fit_target {
    frame<complex_wide> domain;
    wide_vector points{};
    wide_vector values{};
    wide_vector check_points{};
    wide_vector check_values{};
    /// log₂ of the tolerance.
    double level = 0;

    /// The fit must leave some of the tolerance for rounding.
    [[nodiscard]] double fit_level() const { return level - 0.2; }
};

struct candidate {
    std::vector<shape> shapes{};
    std::vector<wide_vector> columns{};
    linear_fit fit{};
};

inline void refit_candidate(candidate& c, const fit_target& target) {
    c.fit = fit_terms(c.columns, target.values, 0);
    if (c.fit.error > target.fit_level() && c.fit.error < target.fit_level() + 1.5)
        c.fit = fit_terms(c.columns, target.values, 6, {}, target.fit_level());
}

inline candidate fitted(std::vector<shape> shapes, const fit_target& target) {
    candidate c{std::move(shapes)};
    c.columns = sample_shapes(c.shapes, target.domain, target.points);
    refit_candidate(c, target);
    return c;
}

inline void remove_terms(candidate& c, const fit_target& target) {
    while (!c.shapes.empty()) {
        candidate fewer = c;
        const auto place = static_cast<std::ptrdiff_t>(least_useful_term(c.columns, target.values));
        fewer.shapes.erase(fewer.shapes.begin() + place);
        fewer.columns.erase(fewer.columns.begin() + place);
        refit_candidate(fewer, target);
        if (fewer.fit.error > target.fit_level()) return;
        c = std::move(fewer);
    }
}

/// Rounds the coefficients as far as the tolerance allows, and checks the rounded formula at the denser points.
inline std::optional<std::vector<real_term<complex_wide>>> round_coefficients(const candidate& c,
                                                                              const fit_target& target, int& digits) {
    const std::vector<wide_vector> columns = sample_shapes(c.shapes, target.domain, target.check_points);
    for (int finer = -2; finer < 16; ++finer) {
        wide_vector rounded;
        int most = 0;
        for (std::size_t i = 0; i < columns.size(); ++i) {
            rounded.push_back(
                round_to_level(c.fit.coefficients[i], target.level - finer - log2_largest<wide>(columns[i]), most));
        }
        // The margin covers a peak that lies between two of the points.
        if (log2_largest<wide>(misfit(columns, rounded, target.check_values)) > target.level - 0.04) continue;
        std::vector<real_term<complex_wide>> terms;
        for (std::size_t i = 0; i < rounded.size(); ++i) {
            if (!is_zero(rounded[i])) terms.push_back({rounded[i], c.shapes[i]});
        }
        digits = std::max(digits, most);
        return terms;
    }
    return std::nullopt;
}

}  // namespace opim::detail
