#pragma once

// One unknown of a solution, exactly as the solution holds it, as polynomials with bounded remainders.

#include <functional>
#include <vector>

#include "opim/proof/trusted/path.hpp"
#include "opim/solution/state.hpp"

namespace opim::detail {

struct local_polynomial {
    ball_vector coefficients;
    ball remainder{};
};

/// A stretch on which a function has one formula.
struct held_piece {
    /// The outermost pieces go on beyond these.
    ball left;
    ball right;
    /// The function of τ at x = centre + radius · τ, for |τ| ≤ 1. It may use this many terms.
    std::function<local_polynomial(const ball& centre, const ball& radius, std::size_t terms)> expand;
};

/// A polynomial in (x − origin) / unit.
inline held_piece polynomial_piece(const wide& left, const wide& right, ball_vector powers, ball origin, ball unit) {
    return {ball(left), ball(right),
            [powers = std::move(powers), origin = std::move(origin), unit = std::move(unit)](
                const ball& centre, const ball& radius, std::size_t) {
                return local_polynomial{composed(powers, (centre - origin) / unit, radius / unit)};
            }};
}

/// Σ cₖ·pₖ(t) in powers of t, for the polynomials of Chebyshev or of Legendre.
template <floating T>
ball_vector in_powers(const std::vector<T>& c, bool is_legendre) {
    // The recurrence is exact for Chebyshev's, whose coefficients have under two bits for each degree.
    const scoped_bits enough(working_bits + 2 * static_cast<long>(c.size()));
    ball_vector sum(c.size() + 1);
    ball_vector before(c.size() + 2);
    ball_vector now = before;
    now[0] = 1;
    for (std::size_t k = 0; k < c.size(); ++k) {
        const ball weight(c[k]);
        const ball rise = is_legendre ? ball(2 * k + 1) / (k + 1) : ball(k == 0 ? 1 : 2);
        const ball fall = is_legendre ? ball(k) / (k + 1) : ball(1);
        for (std::size_t j = k % 2; j <= k; j += 2) sum[j] += weight * now[j];
        for (std::size_t j = (k + 1) % 2; j <= k + 1; j += 2)
            before[j] = (j == 0 ? ball() : rise * now[j - 1]) - fall * before[j];
        std::swap(before, now);
        spend(k + 1);
    }
    return sum;
}

template <floating T>
std::vector<held_piece> held_pieces(const mesh<T>& pieces, std::size_t slot) {
    std::vector<held_piece> held;
    for (const piece<T>& p : pieces) {
        const ball left(p.left);
        const ball right(p.right);
        held.push_back(polynomial_piece(wide(p.left), wide(p.right), in_powers(p.slots[slot], false),
                                        (left + right) / 2, (right - left) / 2));
    }
    return held;
}

inline std::vector<held_piece> held_pieces(const trajectory& steps, std::size_t slot) {
    std::vector<held_piece> held;
    for (std::size_t i = 0; i < steps.size(); ++i) {
        const step_polynomials& step = steps.shape(i);
        const series<wide> c = steps.coefficients(i, slot);
        const ball start(step.start);
        const ball stop(step.stop);
        held.push_back(step.basis == step_basis::powers
                           ? polynomial_piece(steps.left(i), steps.right(i), ball_vector(c.begin(), c.end()), start,
                                              ball(wide(step.unit)))
                           : polynomial_piece(steps.left(i), steps.right(i), in_powers(c, true), (start + stop) / 2,
                                              (stop - start) / 2));
    }
    return held;
}

/// The Taylor coefficients of a formula's real part about every member of x[0], where x is a line.
class formula_series {
public:
    formula_series(const ball_vector& x, bool logarithmic, std::size_t terms)
        : x_(x), s_(x), terms_(terms), logarithmic_(logarithmic) {
        x_.resize(terms);
        s_.resize(terms);
        if (logarithmic) _arb_poly_log_series(s_[0].data(), x_[0].get(), 2, length(), working_bits);
    }

    [[nodiscard]] ball_vector of(const exp_sum<complex_wide>& f) const {
        ball_vector sum(terms_);
        for (const exp_group<complex_wide>& group : f.groups) {
            ball_vector cosine(terms_);
            ball_vector sine(terms_);
            cosine[0] = 1;
            if (!is_zero(group.rate.im)) {
                _arb_poly_sin_cos_series(sine[0].data(), cosine[0].data(), scaled(group.rate.im)[0].get(), span(),
                                         length(), working_bits);
            }
            ball_vector wave(terms_);
            for (std::size_t k = group.powers.size(); k-- > 0;) {
                if (k + 1 < group.powers.size()) wave = product(wave, s_, span());
                const ball re(group.powers[k].re);
                const ball im(group.powers[k].im);
                for (std::size_t j = 0; j < terms_; ++j) wave[j] += re * cosine[j] - im * sine[j];
            }
            wave = product(wave, envelope(group.rate.re), length());
            for (std::size_t j = 0; j < terms_; ++j) sum[j] += wave[j];
            spend(terms_ * (terms_ + group.powers.size()));
        }
        return sum;
    }

private:
    [[nodiscard]] long length() const { return static_cast<long>(terms_); }
    /// The terms of the abscissa that may not be zero.
    [[nodiscard]] long span() const { return logarithmic_ ? length() : 2; }

    [[nodiscard]] ball_vector scaled(const wide& rate) const {
        ball_vector result = s_;
        for (ball& c : result) c *= ball(rate);
        return result;
    }

    [[nodiscard]] ball_vector product(const ball_vector& a, const ball_vector& b, long length_of_b) const {
        ball_vector result(terms_);
        _arb_poly_mullow_classical(result[0].data(), a[0].get(), length(), b[0].get(), length_of_b, length(),
                                   working_bits);
        return result;
    }

    /// e^(rate·s). A whole power of x is analytic at 0 too.
    [[nodiscard]] ball_vector envelope(const wide& rate) const {
        ball_vector result(terms_);
        result[0] = 1;
        if (logarithmic_ && is_integer(rate) && rate >= 0) {
            for (wide k; k < rate; k += 1) result = product(result, x_, 2);
        } else {
            _arb_poly_exp_series(result[0].data(), scaled(rate)[0].get(), span(), length(), working_bits);
        }
        return result;
    }

    ball_vector x_;
    ball_vector s_;
    std::size_t terms_;
    bool logarithmic_;
};

/// It refers to the formula.
inline std::vector<held_piece> held_pieces(const closed_form& formula, std::size_t unknown) {
    if (formula.domain.is_stretched()) throw not_proved("prove cannot take a formula that was made for a half line");
    const auto expand = [&formula, unknown](const ball& centre, const ball& radius, std::size_t terms) {
        const auto series_at = [&](const ball& x) {
            return formula_series({x, radius}, formula.domain.logarithmic, terms + 1).of(formula.unknowns[unknown]);
        };
        local_polynomial found{series_at(centre), series_at(centre.widened(radius)).back().magnitude()};
        found.coefficients.pop_back();
        return found;
    };
    return {{ball(), ball(), expand}};
}

/// Every form in which a solution reads one unknown.
inline std::vector<std::vector<held_piece>> held_forms(const solution_state& s, std::size_t unknown) {
    if (s.formula) return {held_pieces(*s.formula, unknown)};
    const std::size_t slot = s.layout.offsets[unknown];
    const trajectory* const steps = s.pieces.steps();
    std::vector<std::vector<held_piece>> forms;
    forms.push_back(steps != nullptr ? held_pieces(*steps, slot) : held_pieces(s.pieces.chebyshev(), slot));
    if (!s.quick_pieces.empty()) forms.push_back(held_pieces(s.quick_pieces, slot));
    return forms;
}

}  // namespace opim::detail
