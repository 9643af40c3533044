#pragma once

// The terms in which a formula is written out, and the digits that their numbers need.

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "opim/output/notation.hpp"
#include "opim/solution/state.hpp"

namespace opim::detail {

/// log₂ of how much a term magnifies the relative error of its rate: about the size of its exponent or phase where the
/// term is large.
template <field K>
double phase_bits(const frame<K>& domain, const shape& form) {
    frame<complex_wide> moved{domain.logarithmic,
                              complex_wide(to_wide(domain.lower) - form.origin),
                              {},
                              complex_wide(to_wide(domain.stretch)),
                              domain.root};
    if (domain.upper) moved.upper = complex_wide(to_wide(*domain.upper) - form.origin);
    const bool hyperbolic = form.kind == wave::cosh || form.kind == wave::sinh;
    const complex_wide growth(hyperbolic ? form.frequency : form.rate);
    return log2_size(abs(form.rate) + form.frequency) + moved.log2_weight(form.degree + 1, growth) -
           moved.log2_weight(form.degree, growth);
}

/// Less than half a digit of magnification is let pass, as it is for cancellation.
inline int phase_digits(double bits) {
    const double digits = std::min(bits / bits_per_digit, double{limits::digits});
    return digits > 0.5 ? static_cast<int>(std::ceil(digits)) : 0;
}

/// One derivative of one unknown. Under a root of x, the terms are those of x^order times the derivative.
class shown_formula {
public:
    /// Terms that cannot affect `digits` of the values are left out, unless the formula was rounded to a tolerance.
    shown_formula(const solution_state& s, std::size_t unknown, std::size_t order, int digits) {
        const closed_form& whole = s.formula.value();
        closed_form one{whole.domain, {whole.domain.prepare_derivative(whole.unknowns[unknown], order)}};
        is_rounded = order == 0 && !whole.rounded_terms.empty();
        if (is_rounded) one.rounded_terms = {whole.rounded_terms[unknown]};
        const wide origin = is_rounded ? wide{} : move_origin(one);
        lost_bits = one.cancellation(0);
        const double size = one.domain.log2_size_of(one.unknowns[0]);
        terms = one.terms(0);
        if (!is_rounded) drop_below(one, size - digits * bits_per_digit);
        for (real_term<complex_wide>& t : terms) {
            const double weight = log2_size(t.coefficient) + one.log2_weight(t.form);
            largest_bits = std::max({largest_bits, std::abs(log2_size(t.coefficient)), one.log2_weight(t.form)});
            phase = std::max(phase, phase_bits(one.domain, t.form) + std::min(0.0, weight - size));
            t.form.origin += origin;
        }
        if (!one.domain.upper) lead_with_growth(one.domain);
    }

    std::vector<real_term<complex_wide>> terms;
    bool is_rounded = false;
    /// What cancels when the terms are added.
    double lost_bits = 0;
    /// The largest `phase_bits` of a term that matters.
    double phase = 0;
    /// The largest binary exponent, in size, that evaluation meets.
    double largest_bits = 0;

private:
    /// Moves the origin to the left end if that saves a digit of cancellation, and returns the origin.
    static wide move_origin(closed_form& one) {
        const frame<complex_wide>& domain = one.domain;
        if (domain.logarithmic || (domain.lower.re <= 0 && (!domain.upper || domain.upper->re >= 0))) return {};
        wide origin = landmark(domain.lower.re, domain.upper ? domain.upper->re - domain.lower.re : wide(1));
        closed_form moved{domain, {{}}};
        moved.domain.lower -= origin;
        if (moved.domain.upper) *moved.domain.upper -= origin;
        for (real_term<complex_wide> t : one.basis_terms(0)) {
            t.form.origin = -origin;
            moved.unknowns[0].add(t.form.exponentials(), t.coefficient);
        }
        if (moved.cancellation(0) > one.cancellation(0) - bits_per_digit) return {};
        one = std::move(moved);
        return origin;
    }

    /// Drops the smallest terms while their sum is well below the level. One that grows without bound stays.
    void drop_below(const closed_form& one, double level) {
        constexpr double margin = 4;
        const frame<complex_wide>& domain = one.domain;
        const auto size_of = [&](const real_term<complex_wide>& t) {
            const auto grows = [&](int side) {
                return side * t.form.rate > 0 || (is_zero(t.form.rate) && t.form.degree > 0) ||
                       t.form.kind >= wave::cosh;
            };
            if ((!domain.upper && grows(1)) || (domain.is_open_left() && grows(-1))) return infinity;
            return log2_size(t.coefficient) + one.log2_weight(t.form);
        };
        std::vector<double> sizes;
        for (const real_term<complex_wide>& t : terms) sizes.push_back(size_of(t));
        std::ranges::sort(sizes);
        double total = -infinity;
        const auto kept = std::ranges::find_if(sizes, [&](double size) {
            total = log2_sum(total, size);
            return total >= level - margin;
        });
        if (kept != sizes.end())
            std::erase_if(terms, [&](const real_term<complex_wide>& t) { return size_of(t) < *kept; });
    }

    /// On a half line the polynomial is the asymptote, so its highest power comes first.
    void lead_with_growth(const frame<complex_wide>& domain) {
        const auto is_polynomial = [](const real_term<complex_wide>& t) {
            return is_zero(t.form.rate) && t.form.kind == wave::flat;
        };
        const auto rest = std::ranges::find_if_not(terms, is_polynomial);
        if (!domain.logarithmic) std::reverse(terms.begin(), rest);
    }
};

}  // namespace opim::detail
