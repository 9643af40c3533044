#pragma once

// A formula to a tolerance before it is rounded: its terms, and how their constants are chosen and pruned.

#include <algorithm>
#include <optional>
#include <vector>

#include "opim/formula/fit.hpp"

namespace opim::detail {

struct owned_shape {
    std::size_t unknown;
    shape form;
};

struct draft {
    std::vector<owned_shape> terms{};
    wide_vector coefficients{};
    /// log₂ of the largest error at the samples, in units of the tolerance.
    double error = infinity;

    /// What a reader must take in: a term counts 1, and each different rate or frequency that is not whole a half.
    [[nodiscard]] double length() const {
        wide_vector rates;
        for (const owned_shape& t : terms) {
            for (const wide* rate : {&t.form.rate, &t.form.frequency}) {
                if (!is_integer(*rate) && std::ranges::count(rates, abs(*rate)) == 0) rates.push_back(abs(*rate));
            }
        }
        return static_cast<double>(terms.size()) + static_cast<double>(rates.size()) / 2;
    }
};

/// A column for each term, whose sum should be the target. The rows from `sampled` on are conditions.
struct linear_model {
    std::vector<wide_vector> columns{};
    wide_vector target{};
    std::size_t sampled = none;
};

/// A draft whose constants follow from `guide`, or from `truth` itself if there is none, and are judged by `truth`.
struct linear_draft : draft {
    linear_model truth{};
    std::optional<linear_model> guide{};

    /// Least squares, and reweighting toward the least maximum if that may bring the error down to `level`.
    void choose_constants(double level) {
        // Reweighting gains about this many bits at most.
        constexpr double within_reach = 1.5;
        const linear_model& rule = guide ? *guide : truth;
        const auto choose = [&](int reweightings) {
            wide_vector found =
                fit_terms(rule.columns, rule.target, reweightings, {}, guide ? -infinity : level, rule.sampled)
                    .coefficients;
            found.resize(terms.size());
            const double miss = log2_largest<wide>(misfit(truth.columns, found, truth.target));
            if (reweightings > 0 && miss >= error) return;
            coefficients = std::move(found);
            error = miss;
        };
        choose(0);
        if (error > level && error < level + within_reach) choose(guide ? 3 : 8);
    }

    void remove(std::size_t term) {
        const auto place = static_cast<std::ptrdiff_t>(term);
        terms.erase(terms.begin() + place);
        truth.columns.erase(truth.columns.begin() + place);
        if (guide) guide->columns.erase(guide->columns.begin() + place);
    }

    /// Drops terms for as long as the error stays within `level`.
    void prune(double level) {
        while (!terms.empty()) {
            const linear_model& rule = guide ? *guide : truth;
            linear_draft fewer = *this;
            fewer.remove(least_useful_term(rule.columns, rule.target));
            fewer.choose_constants(level);
            if (fewer.error > level) return;
            *this = std::move(fewer);
        }
    }
};

}  // namespace opim::detail
