#pragma once

// The body of an exported function. A formula is written as it stands if its terms neither cancel nor overflow in the
// target's arithmetic. Otherwise, like the pieces of `solve`, it is written as Chebyshev series and Clenshaw's
// recurrence, which is stable.

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "opim/output/display.hpp"
#include "opim/output/layout.hpp"
#include "opim/solution/analysis.hpp"

namespace opim::detail {

class function_writer {
public:
    /// `style.digits` are those of the target's arithmetic; `precise` says that they can be raised.
    function_writer(const shared_state& s, std::size_t unknown, notation style, bool precise)
        : state_(s.get()), style_(std::move(style)) {
        const derivative_curve f(s, unknown, 0);
        if (!s->formula) {
            keep_pieces(shown_pieces(s->pieces, s->layout.offsets[unknown], std::min(style_.digits, s->digits + 3),
                                     !is_finite(s->upper)));
            return;
        }
        const frame<complex_wide>& domain = s->formula->domain;
        style_.use_frame(domain);
        const bool direct = precise || is_stable(*s->formula, unknown);
        if (direct || !is_finite(s->upper)) {
            for (const real_term<complex_wide>& t : s->formula->terms(unknown))
                terms_.push_back(style_.times(style_.coefficient(t.coefficient.re), t.form));
            has_formula_ = true;
            if (domain.logarithmic && is_zero(domain.base(domain.lower)) && is_finite(f(s->lower)))
                at_zero_ = style_.number(f(s->lower));
        }
        if (direct) return;
        const std::optional<approximation> followed = approximate(f, breaks_of(*s), 58);
        if (!followed)
            throw not_converged(
                "the formula cancels in double precision and is singular too; export it with more .digits");
        keep_pieces(shown_pieces(followed->pieces, 0, style_.digits, !is_finite(s->upper)));
    }

    [[nodiscard]] std::string cpp(const std::string& name, const std::string& type) const {
        std::string text = "inline " + type + " " + name + "(" + type + " x) {\n";
        if (!style_.number_type.empty()) text += "    using number = " + type + ";\n";
        const std::string local = style_.number_type.empty() ? type : "number";
        text +=
            "    if (!(" + inside(" && ") + ")) throw std::domain_error(\"" + name + ": x is outside the domain\");\n";
        if (at_zero_) text += "    if (x == 0) return " + *at_zero_ + ";\n";
        if (has_formula_)
            text += "    " + (pieces_.empty() ? "" : "if (x > " + breaks().back() + ") ") + "return " +
                    sum("\n        ") + ";\n";
        if (pieces_.empty()) return text + "}\n";
        return text + "    static const std::vector<" + local + "> breaks{" + list(breaks(), "\n        ") + "};\n" +
               "    static const std::vector<std::vector<" + local + ">> series{\n" +
               series_rows("        {", "}", "\n         ") + "};\n" +
               "    const auto i = static_cast<std::size_t>(std::upper_bound(breaks.begin() + 1, breaks.end() - 1, x) "
               "- breaks.begin() - 1);\n" +
               "    const " + local + " t = ((x - breaks[i]) - (breaks[i + 1] - x)) / (breaks[i + 1] - breaks[i]);\n" +
               "    " + local + " next = 0;\n    " + local + " after = 0;\n" +
               "    for (std::size_t k = series[i].size() - 1; k > 0; --k) {\n" +
               "        after = series[i][k] + 2 * t * next - after;\n        std::swap(next, after);\n    }\n" +
               "    return series[i][0] + t * next - after;\n}\n";
    }

    [[nodiscard]] std::string python(const std::string& name) const {
        std::string text = "def " + name + "(x):\n";
        if (!style_.number_type.empty())
            text = "@mpmath.workdps(" + std::to_string(style_.digits) + ")\n" + text + "    x = mpmath.mpf(x)\n";
        text += "    if not (" + inside(" and ") + "):\n        raise ValueError(\"" + name +
                ": x is outside the domain\")\n";
        if (at_zero_) text += "    if x == 0:\n        return " + *at_zero_ + "\n";
        if (has_formula_)
            text += (pieces_.empty() ? "" : "    if x > " + breaks().back() + ":\n    ") + "    return (" +
                    sum("\n            ") + ")\n";
        if (pieces_.empty()) return text;
        return text + "    breaks = (" + list(breaks(), "\n              ") + ")\n    series = (\n" +
               series_rows("        (", ",)", "\n         ") + ",)\n" +
               "    i = bisect.bisect(breaks, x, 1, len(series)) - 1\n"
               "    t = ((x - breaks[i]) - (breaks[i + 1] - x)) / (breaks[i + 1] - breaks[i])\n"
               "    following = after = 0\n"
               "    for c in reversed(series[i][1:]):\n"
               "        following, after = c + 2 * t * following - after, following\n"
               "    return series[i][0] + t * following - after\n";
    }

    /// A line ends in an operator or a comma, or lies inside brackets, so that the definition goes on.
    [[nodiscard]] std::string mathematica(const std::string& name) const {
        const std::string& x = style_.variable;
        const std::string formula = has_formula_ ? sum("\n    ") : "Indeterminate";
        if (pieces_.empty() && !at_zero_) return name + "[" + x + "_] := (" + formula + ")\n";
        std::string cases = at_zero_ ? "  {" + *at_zero_ + ", " + x + " == 0}" : "";
        const std::vector<std::string> ends = breaks();
        for (std::size_t i = 0; i < pieces_.size(); ++i) {
            const bool open_left = i == 0 && !is_finite(state_->lower);
            const bool open_right = i + 1 == pieces_.size() && !is_finite(state_->upper) && !has_formula_;
            const std::string t =
                "(2*" + x + " - (" + ends[i] + ") - (" + ends[i + 1] + "))/(" + ends[i + 1] + " - (" + ends[i] + "))";
            cases += std::string(cases.empty() ? "" : ",\n") + "  {{" + list(coefficients(pieces_[i]), "\n    ") +
                     "} .\n    ChebyshevT[Range[0, " + std::to_string(pieces_[i].points - 1) + "], " + t + "],\n    " +
                     (open_left ? "-Infinity" : ends[i]) + " <= " + x +
                     " <= " + (open_right ? "Infinity" : ends[i + 1]) + "}";
        }
        return name + "[" + x + "_] := Piecewise[{\n" + cases + "}, " + formula + "]\n";
    }

private:
    static bool is_stable(const closed_form& formula, std::size_t unknown) {
        const std::vector<real_term<complex_wide>> terms = formula.terms(unknown);
        // A formula to a tolerance may lose what lies far below that tolerance.
        constexpr double harmless_bits = 6;
        constexpr int digits_left_in_double = 13;
        const bool loose = !formula.rounded_terms.empty() && formula.rounded_digits <= digits_left_in_double;
        return (loose || formula.cancellation(unknown) < harmless_bits) &&
               std::all_of(terms.begin(), terms.end(), [&](const real_term<complex_wide>& t) {
                   return std::abs(log2_size(t.coefficient)) < 900 && formula.log2_weight(t.form) < 900;
               });
    }

    /// A piece narrower than the target's numbers can mark holds no point of its own.
    void keep_pieces(mesh<wide> pieces) {
        for (piece<wide>& p : pieces) {
            const bool in_double = style_.digits <= 17;
            if (in_double &&
                (log2_largest<wide>(p.slots[0]) > 1020 || std::max(log2_size(p.left), log2_size(p.right)) > 1020)) {
                throw limit_exceeded("the solution is too large for double precision; export it with more .digits");
            }
            const bool empty = in_double ? static_cast<double>(p.left) == static_cast<double>(p.right)
                                         : style_.number(p.left) == style_.number(p.right);
            if (!empty) pieces_.push_back(std::move(p));
        }
        if (pieces_.empty())
            throw limit_exceeded("the domain is too narrow for double precision; export it with more .digits");
    }

    [[nodiscard]] std::vector<std::string> breaks() const {
        std::vector<std::string> ends;
        for (const piece<wide>& p : pieces_) ends.push_back(style_.number(p.left));
        if (!pieces_.empty()) ends.push_back(style_.number(pieces_.back().right));
        return ends;
    }

    [[nodiscard]] std::vector<std::string> coefficients(const piece<wide>& p) const {
        std::vector<std::string> values;
        for (const wide& c : p.slots[0]) values.push_back(style_.number(c));
        return values;
    }

    static std::string list(std::vector<std::string> items, const std::string& line_break) {
        for (std::size_t i = 0; i + 1 < items.size(); ++i) items[i] += ",";
        return flow(items, 100, line_break);
    }

    [[nodiscard]] std::string series_rows(const std::string& open, const std::string& close,
                                          const std::string& line_break) const {
        std::string text;
        for (const piece<wide>& p : pieces_)
            text.append(text.empty() ? "" : ",\n").append(open).append(list(coefficients(p), line_break)).append(close);
        return text;
    }

    [[nodiscard]] std::string sum(const std::string& line_break) const {
        return flow(style_.signed_terms(terms_), 100, line_break);
    }

    /// The ends give way by a few rounding errors, so that a computed end point is accepted.
    [[nodiscard]] std::string inside(const std::string& conjunction) const {
        const auto relaxed = [&](const wide& end, int side) {
            return style_.number(end + side * absolute(end) * wide(1e-15));
        };
        std::vector<std::string> tests;
        if (is_finite(state_->lower)) tests.push_back("x >= " + relaxed(state_->lower, -1));
        if (is_finite(state_->upper)) tests.push_back("x <= " + relaxed(state_->upper, 1));
        return tests.empty() ? "x == x" : tests.size() == 1 ? tests[0] : tests[0] + conjunction + tests[1];
    }

    const solution_state* state_;
    notation style_;
    bool has_formula_ = false;
    std::vector<signed_product> terms_;
    std::optional<std::string> at_zero_;
    mesh<wide> pieces_;
};

}  // namespace opim::detail
