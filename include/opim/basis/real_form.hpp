#pragma once

// A real sum of complex exponentials, in the terms that a person would write.

#include <algorithm>
#include <vector>

#include "opim/basis/frame.hpp"

namespace opim::detail {

enum class wave { flat, cos, sin, cosh, sinh };

/// s^degree · e^(rate·s) · wave(frequency·s).
struct shape {
    std::size_t degree = 0;
    wide rate{};
    wave kind = wave::flat;
    wide frequency{};

    [[nodiscard]] exp_sum<complex_wide> exponentials() const {
        if (kind == wave::flat) return exp_sum<complex_wide>(complex_wide(1), degree, rate);
        const complex_wide turn = kind == wave::cos || kind == wave::sin ? complex_wide{0, frequency} : frequency;
        const complex_wide half = kind == wave::sin ? complex_wide{0, wide(-0.5)} : wide(0.5);
        exp_sum<complex_wide> sum(half, degree, rate + turn);
        return sum +=
               exp_sum<complex_wide>(kind == wave::sin || kind == wave::sinh ? -half : half, degree, rate - turn);
    }
};

template <coefficient_ring C>
struct real_term {
    C coefficient;
    shape form;
};

/// Pairs of opposite real rates become cosh and sinh, unless those would cancel where the exponentials do not.
template <coefficient_ring C>
bool is_hyperbolic(const frame<field_of<C>>& domain, const field_of<C>& rate, const C& rising, const C& falling) {
    if (domain.logarithmic || is_zero(rising) || is_zero(falling)) return false;
    const bool mild = domain.upper && domain.log2_weight(0, rate) + domain.log2_weight(0, field_of<C>(-rate)) < 10 &&
                      std::max(domain.log2_weight(0, rate), domain.log2_weight(0, field_of<C>(-rate))) < 10;
    return mild || is_zero(C(rising + falling)) || is_zero(C(rising + -falling));
}

/// The terms, polynomial ones first. Of a conjugate pair of rates, the upper one speaks for both. cosh and sinh are
/// only a way to print two exponentials, and appear if `hyperbolic`.
template <coefficient_ring C>
std::vector<real_term<C>> real_terms(const exp_sum<C>& sum, const frame<field_of<C>>& domain, bool hyperbolic = true) {
    using field_type = field_of<C>;
    std::vector<real_term<C>> terms;
    const auto put = [&](const C& coefficient, shape form) {
        if (!is_zero(coefficient)) terms.push_back({coefficient, std::move(form)});
    };
    for (const exp_group<C>& group : sum.groups) {
        const wide rate = to_wide(group.rate);
        for (std::size_t k = 0; k < group.powers.size(); ++k) {
            const C& c = group.powers[k];
            if constexpr (!exact_field<field_type>) {
                if (group.rate.im > 0) {
                    const C mirror = sum.coefficient(k, conjugate(group.rate));
                    put(c + mirror, {k, rate, wave::cos, group.rate.im});
                    put((c + -mirror) * C(complex_wide{0, 1}), {k, rate, wave::sin, group.rate.im});
                }
                if (!is_zero(group.rate.im)) continue;
            }
            const C opposite = is_zero(rate) ? C{} : sum.coefficient(k, field_type(-group.rate));
            if (!hyperbolic || !is_hyperbolic(domain, group.rate, c, opposite)) {
                put(c, {k, rate});
            } else if (rate > 0) {
                put(c + opposite, {k, {}, wave::cosh, rate});
                put(c + -opposite, {k, {}, wave::sinh, rate});
            }
        }
    }
    const auto place = [&](const real_term<C>& t) {
        const auto rate = static_cast<double>(t.form.rate);
        return std::pair{(domain.logarithmic ? rate : std::abs(rate)) + static_cast<double>(t.form.frequency), rate};
    };
    std::stable_sort(terms.begin(), terms.end(), [&](const auto& a, const auto& b) { return place(a) < place(b); });
    return terms;
}

/// The formulas of all unknowns.
struct closed_form {
    frame<complex_wide> domain{};
    std::vector<exp_sum<complex_wide>> unknowns{};
    /// Set where the coefficients were rounded, so that exactly these terms are shown.
    std::vector<std::vector<real_term<complex_wide>>> rounded_terms{};
    int rounded_digits = 0;

    [[nodiscard]] std::vector<real_term<complex_wide>> terms(std::size_t unknown) const {
        return rounded_terms.empty() ? real_terms(unknowns[unknown], domain) : rounded_terms[unknown];
    }

    [[nodiscard]] std::vector<real_term<complex_wide>> basis_terms(std::size_t unknown) const {
        return real_terms(unknowns[unknown], domain, false);
    }

    /// The bits lost when an unknown's terms are added up.
    [[nodiscard]] double cancellation(std::size_t unknown) const {
        double total = -unbounded;
        for (const real_term<complex_wide>& t : terms(unknown)) {
            total = log2_sum(total, log2_size(t.coefficient) + domain.log2_largest_term(t.form.exponentials()));
        }
        const double size = std::max(domain.log2_magnitude(unknowns[unknown]),
                                     log2_size(domain.read(unknowns[unknown], std::optional(domain.lower)).value));
        return std::isfinite(size) ? std::max(0.0, total - size) : 0;
    }
};

}  // namespace opim::detail
