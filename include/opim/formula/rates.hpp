#pragma once

// Finding the exponentials in a function, by Prony's method in integral form. If f is a polynomial of d terms plus p
// exponentials, then f = a₁∫f + … + aₚ∫ᵖf + a polynomial of p + d terms, and the rates are the roots of
// zᵖ − a₁zᵖ⁻¹ − … − aₚ. The integrals of a piecewise polynomial are exact, so thin layers and fast waves do not alias.

#include <algorithm>
#include <vector>

#include "opim/basis/mesh.hpp"
#include "opim/formula/fit.hpp"
#include "opim/linear/polynomial.hpp"

namespace opim::detail {

class rate_finder {
public:
    struct model {
        /// log₂ of the root mean square misfit, which predicts the error of a formula with these rates.
        double misfit;
        std::size_t powers;
        polynomial<complex_wide> characteristic;
    };

    /// `function` has one slot, and the points lie on it.
    rate_finder(mesh<wide> function, wide_vector points) : integral_(std::move(function)), points_(std::move(points)) {
        span_ = {points_.front(), points_.back()};
        append(integrals_, sample_integral());
    }

    [[nodiscard]] wide half_width() const { return span_.half_width(); }

    model identify(std::size_t exponentials, std::size_t powers) {
        while (integrals_.size() <= exponentials) append(integrals_, integrate_again());
        while (polynomials_.size() < exponentials + powers) append(polynomials_, next_polynomial());
        std::vector<std::size_t> used(polynomials_.begin(),
                                      polynomials_.begin() + static_cast<std::ptrdiff_t>(exponentials + powers));
        used.insert(used.end(), integrals_.begin() + 1,
                    integrals_.begin() + 1 + static_cast<std::ptrdiff_t>(exponentials));
        augmented_matrix<wide> rows;
        wide_vector right;
        for (const std::size_t i : used) {
            wide_vector& row = rows.emplace_back();
            for (const std::size_t j : used) row.push_back(product(i, j));
            row.push_back(right.emplace_back(product(i, 0)));
        }
        const wide_vector a = solve_linear(std::move(rows), used.size()).values;
        model found{log2_size((product(0, 0) - dot(a, right)) / points_.size()) / 2, powers, {}};
        for (std::size_t j = 0; j < exponentials; ++j) found.characteristic.emplace_back(-a[a.size() - 1 - j]);
        found.characteristic.emplace_back(1);
        return found;
    }

    /// The model's rates, each as often as it is repeated. Roots that nearly coincide are one repeated root.
    [[nodiscard]] std::vector<complex_wide> rates_of(const model& found) const {
        std::vector<complex_wide> roots(found.powers);
        for (const repeated_root<complex_wide>& root : roots_of(found.characteristic))
            roots.insert(roots.end(), root.multiplicity, root.value);
        std::vector<complex_wide> rates;
        for (const complex_wide& root : roots) {
            complex_wide sum;
            std::size_t count = 0;
            for (const complex_wide& other : roots) {
                if (log2_size(other - root) > std::max(log2_size(root), 0.0) - 10) continue;
                sum += other;
                ++count;
            }
            rates.push_back(log2_size(sum) < -10 ? complex_wide{} : sum * inverse(wide(count) * half_width()));
        }
        return rates;
    }

private:
    [[nodiscard]] const wide& product(std::size_t i, std::size_t j) const {
        return gram_[std::max(i, j)][std::min(i, j)];
    }

    void append(std::vector<std::size_t>& family, wide_vector column) {
        family.push_back(columns_.size());
        columns_.push_back(std::move(column));
        gram_.push_back(products(columns_, columns_.back()));
    }

    [[nodiscard]] wide_vector sample_integral() const {
        wide_vector values;
        for (const wide& x : points_) values.push_back(value_of(integral_, 0, x));
        return values;
    }

    wide_vector integrate_again() {
        wide carried;
        for (piece<wide>& p : integral_) {
            series<wide> next(1);
            integrate_into(p.slots[0], p.half_width() / half_width(), next);
            next[0] = carried - value_at_end(next, false);
            carried = value_at_end(next, true);
            p.slots[0] = std::move(next);
        }
        return sample_integral();
    }

    [[nodiscard]] wide_vector next_polynomial() const {
        wide_vector values(points_.size(), wide(1));
        for (std::size_t j = 0; !polynomials_.empty() && j < values.size(); ++j)
            values[j] = columns_[polynomials_.back()][j] * span_.local(points_[j]);
        return values;
    }

    mesh<wide> integral_;
    wide_vector points_;
    piece<wide> span_;
    std::vector<wide_vector> columns_;
    std::vector<wide_vector> gram_;
    /// The columns of f and its integrals, and of the powers of the position.
    std::vector<std::size_t> integrals_;
    std::vector<std::size_t> polynomials_;
};

/// The real terms that go with a list of rates, in which a repeated rate brings the next power.
inline std::vector<shape> shapes_for(const std::vector<complex_wide>& rates, const frame<complex_wide>& domain) {
    exp_sum<complex_wide> generic;
    for (const complex_wide& rate : rates) {
        if (rate.im < 0) continue;
        // Any coefficients will do that leave out neither of a pair of cos and sin, or of cosh and sinh.
        const complex_wide weight{rate.re < 0 ? 2 : 1, is_zero(rate.im) ? 0 : 1};
        generic.powers_of(rate, 0).push_back(weight);
        if (rate.im > 0) generic.powers_of(conjugate(rate), 0).push_back(conjugate(weight));
    }
    std::vector<shape> shapes;
    for (const real_term<complex_wide>& t : real_terms(generic, domain)) shapes.push_back(t.form);
    return shapes;
}

}  // namespace opim::detail
