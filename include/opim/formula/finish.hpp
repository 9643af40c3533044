#pragma once

// From a draft to a formula: its coefficients are rounded as far as the tolerance allows, but for one for each
// condition, which makes that hold to the working precision.

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "opim/formula/target.hpp"
#include "opim/formula/term_conditions.hpp"
#include "opim/problem/spellings.hpp"

namespace opim::detail {

/// log₂ of the shares of the tolerance that a formula may use at its samples once it is rounded, and at the points of
/// the check. What remains covers a peak between two points, and the rounding of the printed formula.
inline constexpr double rounded_share = -0.15;
inline constexpr double checked_share = -0.07;

class formula_finisher {
public:
    /// `digits` are those to which the conditions must hold.
    formula_finisher(const ode_system& system, const std::vector<formula_target>& targets, int digits)
        : targets_(&targets),
          space_(system, -(digits + spare_digits) * bits_per_digit, targets[0].domain),
          conditions_(space_) {}

    /// Nothing if the terms cannot meet the conditions.
    std::optional<closed_form> run(draft d) {
        const double allowed = std::max(rounded_share, d.error + 0.1);
        rounding best;
        for (std::size_t spares = 0;
             spares <= space_.system->conditions.size() && !(best.formula && best.error <= allowed); ++spares) {
            // Spare terms are a last resort, unless the others meet the conditions only by spoiling the fit.
            rounding next = round(d, allowed, spares > 0 && !best.formula);
            if (!best.formula || next.error < best.error - 1) best = std::move(next);
            add_spare_terms(d, spares);
        }
        return std::move(best.formula);
    }

private:
    struct rounding {
        std::optional<closed_form> formula;
        /// log₂ of its largest error at the samples, in units of the tolerance.
        double error = infinity;
    };

    static constexpr int spare_digits = 8;
    /// How many bits less a pivot must matter before it is preferred, or passed over.
    static constexpr double decisive_bits = 400;

    /// A parameter that places a point keeps its full value, since the conditions are met there.
    [[nodiscard]] bool is_point(const owned_shape& t) const {
        return space_.is_constant(t.unknown) && places_a_point(*space_.system, t.unknown);
    }

    /// A fit can meet the conditions nearly with fewer terms than meet them exactly.
    void add_spare_terms(draft& d, std::size_t degree) const {
        for (std::size_t u = 0; u < targets_->size(); ++u) {
            const formula_target& target = (*targets_)[u];
            const wide rate = round_to_digits(wide(target.level) / target.length(), 1);
            const shape spare = target.centred(space_.is_constant(u)       ? shape{}
                                               : !target.domain.upper      ? shape{degree, rate}
                                               : target.domain.logarithmic ? shape{0, degree}
                                                                           : shape{degree});
            if (std::ranges::any_of(d.terms, [&](const owned_shape& t) { return t.unknown == u && t.form == spare; }))
                continue;
            d.terms.push_back({u, spare});
            d.coefficients.emplace_back();
        }
    }

    rounding round(const draft& d, double allowed, bool avoids_spares) {
        // A frequency or an eigenvalue is read on its own, and gets these bits more than a coefficient.
        constexpr double constant_bits = 10;
        std::vector<wide_vector> columns;
        std::vector<double> sizes;
        std::vector<double> reluctance;
        for (std::size_t i = 0; i < d.terms.size(); ++i) {
            const formula_target& target = (*targets_)[d.terms[i].unknown];
            columns.push_back(target.column(d.terms[i].form));
            columns.back().resize(target.rows.sampled);
            sizes.push_back(log2_largest<wide>(columns.back()) +
                            (space_.is_constant(d.terms[i].unknown) ? constant_bits : 0));
            const bool is_hidden = space_.system->unknowns[d.terms[i].unknown].hidden;
            const bool is_spare = avoids_spares && is_zero(d.coefficients[i]);
            reluctance.push_back(is_point(d.terms[i]) ? infinity
                                                      : sizes.back() + (is_hidden  ? -decisive_bits
                                                                        : is_spare ? decisive_bits
                                                                                   : 0));
        }
        const term_conditions exact(space_, conditions_, d.terms);
        const std::vector<std::size_t> pivots = term_conditions::pivots(exact.linearise(d.coefficients), reluctance);
        rounding result;
        for (const double finer : {-2, 0, 2, 4, 6, 9, 12, 16, 24, 40}) {
            wide_vector rounded;
            int digits = 1;
            for (std::size_t i = 0; i < sizes.size(); ++i)
                rounded.push_back(round_to_level(d.coefficients[i], -sizes[i] - finer, digits));
            const wide_vector plain = rounded;
            for (std::size_t i = 0; i < sizes.size(); ++i) {
                if (is_point(d.terms[i]))
                    rounded[i] = point_value(space_.nodes, space_.system->unknowns[d.terms[i].unknown].start);
            }
            if (!exact.meet(rounded, pivots)) continue;
            result = {assemble(d, rounded, std::max(digits, digits_to_print(d, plain, rounded, sizes))),
                      error_of(d, columns, rounded)};
            if (result.error <= allowed) break;
        }
        return result;
    }

    [[nodiscard]] double error_of(const draft& d, const std::vector<wide_vector>& columns,
                                  const wide_vector& coefficients) const {
        std::vector<wide_vector> errors;
        for (const formula_target& target : *targets_)
            errors.emplace_back(target.rows.target.begin(),
                                target.rows.target.begin() + static_cast<std::ptrdiff_t>(target.rows.sampled));
        for (std::size_t i = 0; i < columns.size(); ++i)
            add_scaled(errors[d.terms[i].unknown], -coefficients[i], columns[i]);
        double largest = -infinity;
        for (const wide_vector& rows : errors) largest = std::max(largest, log2_largest<wide>(rows));
        return largest;
    }

    /// The digits at which the numbers that are not short may be cut, and the printed formula still keep the tolerance.
    [[nodiscard]] int digits_to_print(const draft& d, const wide_vector& plain, const wide_vector& met,
                                      const std::vector<double>& sizes) const {
        constexpr double printing_bits = 7;
        double bits = 0;
        int digits = 1;
        for (std::size_t i = 0; i < met.size(); ++i) {
            const shape& form = d.terms[i].form;
            const double needed = log2_size(met[i]) + sizes[i] + printing_bits;
            if (plain[i] != met[i]) bits = std::max(bits, needed);
            for (const wide* number : {&form.rate, &form.frequency, &form.origin}) {
                const double turns = log2_sum(0, log2_size(*number * (*targets_)[d.terms[i].unknown].length()));
                const double enough = number == &form.origin ? precision_of<wide>() / 2 : needed + turns;
                int own = 1;
                while (own * bits_per_digit < enough && compare(round_to_digits(*number, own), *number) != 0) ++own;
                digits = std::max(digits, own);
            }
        }
        return std::max(digits, static_cast<int>(std::ceil(bits / bits_per_digit)));
    }

    [[nodiscard]] closed_form assemble(const draft& d, const wide_vector& coefficients, int digits) const {
        closed_form formula{space_.domain};
        formula.unknowns.resize(targets_->size());
        formula.rounded_terms.resize(targets_->size());
        formula.rounded_digits = digits;
        for (std::size_t i = 0; i < coefficients.size(); ++i) {
            if (is_zero(coefficients[i])) continue;
            formula.unknowns[d.terms[i].unknown].add(d.terms[i].form.exponentials(), coefficients[i]);
            formula.rounded_terms[d.terms[i].unknown].push_back({coefficients[i], d.terms[i].form});
        }
        for (std::vector<real_term<complex_wide>>& terms : formula.rounded_terms) sort_terms(terms, space_.domain);
        return formula;
    }

    const std::vector<formula_target>* targets_;
    workspace<jet> space_;
    closed_conditions<jet> conditions_;
};

}  // namespace opim::detail
