#pragma once

// A real sum of complex exponentials, in the terms that a person would write.

#include <algorithm>
#include <tuple>
#include <vector>

#include "opim/basis/frame.hpp"
#include "opim/number/decimal.hpp"

namespace opim::detail {

enum class wave { flat, cos, sin, cosh, sinh };

/// z^degree · e^(rate·z) · wave(frequency·z), where z = s − origin.
struct shape {
    std::size_t degree = 0;
    wide rate{};
    wave kind = wave::flat;
    wide frequency{};
    wide origin{};

    friend bool operator==(const shape&, const shape&) = default;

    [[nodiscard]] exp_sum<complex_wide> exponentials() const {
        if (kind == wave::flat) return one_exponential(complex_wide(1), rate);
        const complex_wide turn = kind == wave::cos || kind == wave::sin ? complex_wide{0, frequency} : frequency;
        const complex_wide half = kind == wave::sin ? complex_wide{0, wide(-0.5)} : wide(0.5);
        return one_exponential(half, rate + turn) +=
               one_exponential(kind == wave::sin || kind == wave::sinh ? -half : half, rate - turn);
    }

private:
    [[nodiscard]] exp_sum<complex_wide> one_exponential(const complex_wide& factor, const complex_wide& r) const {
        if (is_zero(origin)) return exp_sum<complex_wide>(factor, degree, r);
        exp_sum<complex_wide> z(complex_wide(1), 1);
        z += exp_sum<complex_wide>(-origin);
        exp_sum<complex_wide> product(factor * exponential(r * -origin), 0, r);
        for (std::size_t k = 0; k < degree; ++k) product = product * z;
        return product;
    }
};

/// A short decimal near s, on the scale of this length, to serve as an origin.
inline wide landmark(const wide& s, const wide& length) {
    constexpr int digits_within_domain = 3;
    const double far_digits = std::max(0.0, log2_size(s) - log2_size(length)) / bits_per_digit;
    return round_to_digits(s, digits_within_domain + static_cast<int>(far_digits));
}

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

/// Polynomial terms come first, and then ever faster ones.
template <coefficient_ring C>
void sort_terms(std::vector<real_term<C>>& terms, const frame<field_of<C>>& domain) {
    const auto place = [&](const real_term<C>& t) {
        const auto rate = static_cast<double>(t.form.rate);
        const bool by_power = domain.logarithmic && !domain.is_stretched();
        return std::tuple{(by_power ? rate : std::abs(rate)) + static_cast<double>(t.form.frequency), rate,
                          t.form.degree, t.form.kind};
    };
    std::stable_sort(terms.begin(), terms.end(), [&](const auto& a, const auto& b) { return place(a) < place(b); });
}

/// The terms, in the order of `sort_terms`. Of a conjugate pair of rates, the upper one speaks for both. cosh and sinh
/// are only a way to print two exponentials, and appear if `hyperbolic`.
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
    sort_terms(terms, domain);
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

    /// The terms that are shown, where a lone cosh or sinh counts as its two exponentials.
    [[nodiscard]] std::size_t count(std::size_t unknown) const {
        const auto is_shifted = [](const real_term<complex_wide>& t) { return !is_zero(t.form.origin); };
        const bool shifted_terms = !rounded_terms.empty() && std::ranges::any_of(rounded_terms[unknown], is_shifted);
        return shifted_terms ? rounded_terms[unknown].size() : basis_terms(unknown).size();
    }

    /// The coefficient of x^degree among the terms that are polynomials in x or in a root of it.
    [[nodiscard]] wide power_coefficient(std::size_t unknown, std::size_t degree) const {
        const exp_sum<complex_wide>& f = unknowns[unknown];
        if (!domain.logarithmic) return f.coefficient(degree).re;
        if (!domain.is_stretched()) return f.coefficient(0, complex_wide(degree)).re;
        exp_sum<complex_wide> base(domain.stretch, 0, 1 / wide(domain.root));
        base += exp_sum<complex_wide>(complex_wide(1) - domain.stretch * domain.lower);
        exp_sum<complex_wide> raised(complex_wide(1));
        complex_wide total;
        for (int m = 0; !f.groups.empty() && f.groups.back().rate.re >= m; ++m, raised = raised * base)
            total += f.coefficient(0, complex_wide(m)) * raised.coefficient(0, complex_wide(degree));
        return total.re;
    }

    /// log₂ of the largest that a term becomes.
    [[nodiscard]] double log2_weight(shape form) const {
        frame<complex_wide> moved = domain;
        moved.lower -= form.origin;
        if (moved.upper) *moved.upper -= form.origin;
        form.origin = {};
        return moved.log2_largest_term(form.exponentials());
    }

    /// The bits lost when an unknown's terms are added up.
    [[nodiscard]] double cancellation(std::size_t unknown) const {
        double total = -infinity;
        for (const real_term<complex_wide>& t : terms(unknown)) {
            total = log2_sum(total, log2_size(t.coefficient) + log2_weight(t.form));
        }
        const double size = domain.log2_size_of(unknowns[unknown]);
        return std::isfinite(size) ? std::max(0.0, total - size) : 0;
    }
};

}  // namespace opim::detail
