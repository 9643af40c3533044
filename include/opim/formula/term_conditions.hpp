#pragma once

// The conditions, as exact constraints on the coefficients of a list of terms.

#include <algorithm>
#include <vector>

#include "opim/basis/jet.hpp"
#include "opim/formula/draft.hpp"
#include "opim/perturbation/conditions.hpp"

namespace opim::detail {

class term_conditions {
public:
    term_conditions(workspace<jet>& space, const closed_conditions<jet>& conditions,
                    const std::vector<owned_shape>& terms)
        : space_(&space), conditions_(&conditions) {
        for (const owned_shape& t : terms) {
            members_.emplace_back(space.unknowns())[t.unknown] =
                map_coefficients<jet>(t.form.exponentials(), [](const complex_wide& c) { return jet(c); });
        }
    }

    [[nodiscard]] const std::vector<sum_vector<jet>>& members() const { return members_; }

    /// With `as_parameters`, the sum carries its derivative by each coefficient.
    [[nodiscard]] sum_vector<jet> sum(const wide_vector& coefficients, bool as_parameters = false) const {
        sum_vector<jet> y(space_->unknowns());
        for (std::size_t i = 0; i < members_.size(); ++i) {
            const jet c = as_parameters ? jet::variable(coefficients[i], i) : jet(coefficients[i]);
            for (std::size_t u = 0; u < y.size(); ++u) y[u].add(members_[i][u], c);
        }
        return y;
    }

    /// Each row gives the effect of each term on a condition, and then what the sum leaves unmet.
    [[nodiscard]] augmented_matrix<wide> linearise(const wide_vector& coefficients) const {
        return linearise(coefficients, members_);
    }

    /// The terms that can best meet the conditions while the others stay as they are, by complete pivoting. `sizes` are
    /// log₂ of how much a unit of each coefficient matters.
    [[nodiscard]] static std::vector<std::size_t> pivots(const augmented_matrix<wide>& linearised,
                                                         const std::vector<double>& sizes) {
        augmented_matrix<complex_wide> rows;
        for (const wide_vector& row : linearised) rows.emplace_back(row.begin(), row.end() - 1);
        std::vector<std::size_t> chosen;
        for (std::size_t i = 0; i < rows.size(); ++i) {
            std::size_t best = 0;
            const auto strength = [&](std::size_t j) { return log2_size(rows[i][j]) - sizes[j]; };
            for (std::size_t j = 1; j < sizes.size(); ++j) best = strength(j) > strength(best) ? j : best;
            if (sizes.empty() || strength(best) == -infinity) continue;
            chosen.push_back(best);
            for (std::size_t later = i + 1; later < rows.size(); ++later) {
                add_multiple(rows[later], -(rows[later][best] * inverse(rows[i][best])), rows[i], 0);
                rows[later][best] = {};
            }
        }
        return chosen;
    }

    [[nodiscard]] std::vector<sum_vector<jet>> members_at(const std::vector<std::size_t>& places) const {
        std::vector<sum_vector<jet>> some;
        for (const std::size_t i : places) some.push_back(members_[i]);
        return some;
    }

    /// Changes the pivots, by Newton's method, until nothing is left unmet but rounding. False if that fails.
    bool meet(wide_vector& coefficients, const std::vector<std::size_t>& pivots) const {
        constexpr int most_steps = 24;
        for (int step = 0; step < (conditions_->are_linear() ? 3 : most_steps); ++step) {
            augmented_matrix<wide> rows = linearise(coefficients, members_at(pivots));
            const auto is_met = [&](const wide_vector& row) {
                double size = -infinity;
                for (std::size_t j = 0; j < pivots.size(); ++j)
                    size = std::max(size, log2_size(row[j] * coefficients[pivots[j]]));
                return is_zero(row.back()) || log2_size(row.back()) < size + space_->tolerance;
            };
            if (std::ranges::all_of(rows, is_met)) return true;
            const wide_vector changes = solve_linear(std::move(rows), pivots.size()).values;
            for (std::size_t j = 0; j < pivots.size(); ++j)
                coefficients[pivots[j]] = (complex_wide(coefficients[pivots[j]]) - changes[j]).re;
        }
        return false;
    }

private:
    [[nodiscard]] augmented_matrix<wide> linearise(const wide_vector& coefficients,
                                                   const std::vector<sum_vector<jet>>& members) const {
        augmented_matrix<wide> rows;
        for (const std::vector<jet>& row : conditions_->linearise(*space_, sum(coefficients), members)) {
            wide_vector& real_row = rows.emplace_back();
            // The rows of a conjugate pair of divergent terms become its real and imaginary parts, mixed.
            for (const jet& entry : row) real_row.push_back(entry.value.re + entry.value.im);
        }
        return rows;
    }

    workspace<jet>* space_;
    const closed_conditions<jet>* conditions_;
    std::vector<sum_vector<jet>> members_;
};

}  // namespace opim::detail
