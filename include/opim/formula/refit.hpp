#pragma once

// `refit`. The error of a formula is estimated against `solve`, so minimising that estimate is a linear fit, with the
// linearised conditions as constraints.

#include <algorithm>
#include <vector>

#include "opim/basis/jet.hpp"
#include "opim/formula/fit.hpp"
#include "opim/formula/term_conditions.hpp"
#include "opim/perturbation/conditions.hpp"
#include "opim/perturbation/stable_run.hpp"
#include "opim/solution/analysis.hpp"

namespace opim::detail {

class refitter {
public:
    explicit refitter(const shared_state& s)
        : space_(s->system, -promised_bits(*s), s->formula.value().domain),
          conditions_(space_),
          unknowns_(s->system.unknowns.size()) {
        const closed_form& formula = s->formula.value();

        const shared_state reference = true_solution(s, s->digits + 2);
        const std::vector<wide> breaks = breaks_of(*reference);
        std::size_t most_terms = 0;
        for (std::size_t u = 0; u < unknowns_; ++u) most_terms = std::max(most_terms, formula.basis_terms(u).size());
        const wide_vector points = sample_points(breaks, 8 + (100 + 3 * most_terms) / (breaks.size() - 1));
        for (std::size_t u = 0; u < unknowns_; ++u) {
            const derivative_curve truth(reference, u, 0);
            for (const wide& x : points) target_.push_back(truth(x));
            std::vector<shape> shapes;
            for (const real_term<complex_wide>& t : formula.basis_terms(u)) {
                shapes.push_back(t.form);
                coefficients_.push_back(t.coefficient.re);
                terms_.push_back({u, t.form});
            }
            for (wide_vector& column : sample_shapes(shapes, space_.domain, points)) {
                column.insert(column.begin(), u * points.size(), wide{});
                column.resize(unknowns_ * points.size());
                columns_.push_back(std::move(column));
            }
        }
    }

    closed_form run() {
        const term_conditions exact(space_, conditions_, terms_);
        // Later rounds only move a nonlinear condition's point of linearisation, and converge as Newton's method does.
        for (int round = 0; round < (conditions_.are_linear() ? 1 : 3); ++round) {
            augmented_matrix<wide> constraints = exact.linearise(coefficients_);
            for (wide_vector& constraint : constraints) constraint.back().negate();
            const int reweightings = columns_.size() <= 40 ? 20 : columns_.size() <= 100 ? 3 : 0;
            add_scaled(
                coefficients_, 1,
                fit_terms(columns_, misfit(columns_, coefficients_, target_), reweightings, constraints).coefficients);
        }
        sum_vector<jet> y = exact.sum(coefficients_);
        bool changed = false;
        if (!conditions_.meet(space_, y, exact.members(), changed))
            throw not_converged("no formula with these terms meets the conditions; refit an iterate with more terms");
        closed_form formula{space_.domain};
        for (const exp_sum<jet>& f : y)
            formula.unknowns.push_back(map_coefficients<complex_wide>(f, [](const jet& c) { return c.value; }));
        return formula;
    }

private:
    workspace<jet> space_;
    closed_conditions<jet> conditions_;
    std::size_t unknowns_;
    std::vector<owned_shape> terms_;
    std::vector<wide_vector> columns_;
    wide_vector coefficients_;
    wide_vector target_;
};

}  // namespace opim::detail
