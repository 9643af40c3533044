#pragma once

// What an exported function computes, in any language. A formula is kept as it stands if its terms neither cancel nor
// overflow in the target's arithmetic. Otherwise, like the pieces of `solve`, it becomes Chebyshev series, for which
// Clenshaw's recurrence is stable.

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "opim/output/layout.hpp"
#include "opim/solution/analysis.hpp"

namespace opim::detail {

class exported_function {
public:
    /// `style.digits` are those of the target's arithmetic; `precise` says that they can be raised.
    exported_function(const shared_state& s, std::size_t unknown, std::size_t order, notation target, bool precise)
        : style(std::move(target)), lower(s->lower), upper(s->upper) {
        const derivative_curve f(s, unknown, order);
        const int digits = std::min(style.digits, s->digits + 3);
        const std::vector<wide> breaks = breaks_of(*s);
        // A computed end point is off by a few rounding errors of the numbers that it came from.
        slack = std::min(wide(1), breaks.back() - breaks.front());
        if (is_finite(upper - lower)) slack = 0;
        for (const wide* end : {&lower, &upper}) slack = std::max(slack, is_finite(*end) ? abs(*end) : wide{});
        slack *= read_wide("2e-15");
        if (s->formula) {
            take_formula(*s, f, shown_formula(*s, unknown, order, digits), order, precise);
            return;
        }
        const mesh<wide> whole = f.accurate_pieces(std::min(digits, s->digits));
        if (!is_finite(lower)) far_left = polynomial_limit(whole.front().slots[0], -1);
        if (!is_finite(upper)) far_right = polynomial_limit(whole.back().slots[0], 1);
        mesh<wide> shown = shown_pieces(whole, 0, digits, !is_finite(upper));
        give_steps_a_side(*s, shown, digits);
        keep_pieces(std::move(shown));
    }

    notation style;
    wide lower;
    wide upper;
    /// How far outside the domain a point may lie, to be taken as the end.
    wide slack;
    /// The parts of a sum, which holds beyond the pieces. Either may be empty.
    std::vector<std::string> formula;
    mesh<wide> pieces;
    /// The power of x by which the pieces are divided.
    wide pole;
    /// The value at 0, where the formula has only a limit there.
    std::optional<wide> at_zero;
    /// The limits at infinite ends, which may be infinite. An oscillation has none.
    std::optional<wide> far_left;
    std::optional<wide> far_right;

private:
    static wide polynomial_limit(const series<wide>& c, int side) {
        const std::size_t length = significant_length(c, -infinity);
        if (length <= 1) return c.empty() ? wide{} : c[0];
        return c[length - 1] * (length % 2 == 0 ? side : 1) * wide(infinity);
    }

    /// Where the function steps, the piece that owns the break reaches a rounding error beyond it.
    void give_steps_a_side(const solution_state& s, mesh<wide>& all, int digits) const {
        constexpr double distinct_bits = 12;
        const wide rounding = style.digits <= 17 ? ldexp(wide(1), -52) : power(wide(10), wide(1 - style.digits));
        for (std::size_t i = 1; i < all.size(); ++i) {
            piece<wide>& left = all[i - 1];
            piece<wide>& right = all[i];
            const break_point* const at = break_at(s.breaks, right.left, s.side_bits());
            if (at == nullptr) continue;
            const double size = std::max(log2_largest<wide>(left.slots[0]), log2_largest<wide>(right.slots[0]));
            const wide step = value_of(right.slots[0], wide(-1)) - value_of(left.slots[0], wide(1));
            if (!(log2_size(step) > size - digits * bits_per_digit + distinct_bits)) continue;
            const wide shift = rounding * std::max(abs(right.left), rounding * right.half_width());
            left.right = right.left += at->belongs_right ? -shift : shift;
        }
    }

    /// The fastest term decides. `decay` is the power of x that divides the sum, times the root.
    static std::optional<wide> formula_limit(const std::vector<real_term<complex_wide>>& terms, const wide& decay) {
        const auto growth = [&](const real_term<complex_wide>& t) {
            const wide rate = (t.form.kind >= wave::cosh ? t.form.frequency : t.form.rate) - decay;
            return std::pair{static_cast<double>(rate), t.form.degree};
        };
        constexpr std::pair<double, std::size_t> steady{0, 0};
        std::pair fastest = steady;
        for (const real_term<complex_wide>& t : terms) fastest = std::max(fastest, growth(t));
        wide sum;
        for (const real_term<complex_wide>& t : terms) {
            if (growth(t) != fastest) continue;
            if (t.form.kind == wave::cos || t.form.kind == wave::sin) return std::nullopt;
            sum += t.coefficient.re;
        }
        if (fastest == steady) return sum;
        return is_zero(sum) ? std::nullopt : std::optional(sum * wide(infinity));
    }

    static bool is_stable(const closed_form& whole, const shown_formula& shown) {
        constexpr double harmless_bits = 6;
        constexpr double safe_exponent = 900;
        // A formula to a tolerance may lose what lies far below that tolerance.
        constexpr int digits_left_in_double = 13;
        const bool loose = !whole.rounded_terms.empty() && whole.rounded_digits <= digits_left_in_double;
        return (loose || shown.lost_bits < harmless_bits) && shown.largest_bits < safe_exponent;
    }

    void take_formula(const solution_state& s, const derivative_curve& f, const shown_formula& shown, std::size_t order,
                      bool precise) {
        const frame<complex_wide>& domain = s.formula.value().domain;
        const std::size_t divisions = domain.root > 1 ? order : 0;
        const bool direct = precise || is_stable(s.formula.value(), shown);
        if (direct || !is_finite(upper)) {
            notation terms_style = style;
            use_formula(terms_style, s, shown);
            // No built-in float reads more digits.
            if (!precise) terms_style.rate_digits = 0;
            formula = plain_parts(shown.terms, terms_style);
            if (divisions > 0) {
                formula.front().insert(0, "(");
                formula.back() += ") / " + style.raised(style.variable, std::to_string(divisions));
            }
            if (domain.is_open_left() && is_finite(f(lower))) at_zero = f(lower);
        }
        if (!is_finite(upper)) far_right = formula_limit(shown.terms, wide(divisions) * domain.root);
        if (direct && divisions == 0) return;
        // The sum over a power of x cancels toward 0, so pieces take its place there.
        const std::vector<wide> breaks =
            direct ? std::vector{lower, power(domain.stretch.re, wide(-domain.root))} : breaks_of(s);
        if (divisions > 0 && !is_finite(f(lower))) take_pole(f, breaks[1], domain.root);
        const auto bounded = [&](const wide& x) { return is_zero(pole) ? f(x) : f(x) * power(x, pole); };
        const std::optional<approximation> followed = approximate(bounded, breaks, style.digits * bits_per_digit + 1.5);
        if (!followed) {
            throw not_converged("the formula cancels and is singular too, so it cannot be exported; " +
                                std::string(direct ? "ask for fewer .derivatives" : "ask for more .digits"));
        }
        keep_pieces(shown_pieces(followed->pieces, 0, style.digits, !is_finite(upper)));
    }

    /// The order of the pole at 0 is a multiple of 1/root, which the growth between two points near 0 shows.
    void take_pole(const derivative_curve& f, const wide& length, long root) {
        constexpr long nearness_bits = 20;
        const wide near = ldexp(length, -nearness_bits * root);
        const wide nearer = f(ldexp(near, -root));
        pole = wide(std::round(log2_size(nearer / f(near)))) / wide(root);
        at_zero = nearer * wide(infinity);
    }

    /// A piece narrower than the target's numbers can mark holds no point of its own.
    void keep_pieces(mesh<wide> all) {
        constexpr double largest_in_double = 1020;
        const bool in_double = style.digits <= 17;
        for (piece<wide>& p : all) {
            if (in_double &&
                std::max({log2_largest<wide>(p.slots[0]), log2_size(p.left), log2_size(p.right)}) > largest_in_double)
                throw limit_exceeded("the solution is too large for double precision; export it with more .digits");
            const bool empty = in_double ? static_cast<double>(p.left) == static_cast<double>(p.right)
                                         : style.number(p.left) == style.number(p.right);
            if (!empty) pieces.push_back(std::move(p));
        }
        if (pieces.empty())
            throw limit_exceeded("the domain is too narrow for double precision; export it with more .digits");
    }
};

}  // namespace opim::detail
