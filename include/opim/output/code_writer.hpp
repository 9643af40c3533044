#pragma once

// An exported function in C++, Python and Mathematica.

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "opim/output/exported_function.hpp"

namespace opim::detail {

class function_writer {
public:
    explicit function_writer(exported_function source) : f_(std::move(source)) {}

    [[nodiscard]] std::string cpp(const std::string& name, const std::string& type) const {
        std::string text = "inline " + type + " " + name + "(" + type + " x) {\n";
        if (!f_.style.number_type.empty()) text += "    using number = " + type + ";\n";
        const std::string local = f_.style.number_type.empty() ? type : "number";
        text +=
            "    if (!(" + inside(" && ") + ")) throw std::domain_error(\"" + name + ": x is outside the domain\");\n";
        for (const auto& [test, action] : special_cases()) text += "    if (" + test + ") " + action + ";\n";
        if (!f_.formula.empty())
            text += "    " + (f_.pieces.empty() ? "" : "if (x > " + breaks().back() + ") ") + "return " +
                    sum("\n        ") + ";\n";
        if (f_.pieces.empty()) return text + "}\n";
        return text + "    static const std::vector<" + local + "> breaks{" + list(breaks(), "\n        ") + "};\n" +
               "    static const std::vector<std::vector<" + local + ">> series{\n" +
               series_rows("        {", "}", "\n         ") + "};\n" +
               "    const auto i = static_cast<std::size_t>(std::upper_bound(breaks.begin() + 1, breaks.end() - 1, x) "
               "- breaks.begin() - 1);\n" +
               "    const " + local + " t = ((x - breaks[i]) - (breaks[i + 1] - x)) / (breaks[i + 1] - breaks[i]);\n" +
               "    " + local + " next = 0;\n    " + local + " after = 0;\n" +
               "    for (std::size_t k = series[i].size() - 1; k > 0; --k) {\n" +
               "        after = series[i][k] + 2 * t * next - after;\n        std::swap(next, after);\n    }\n" +
               "    return " + over_pole("series[i][0] + t * next - after") + ";\n}\n";
    }

    [[nodiscard]] std::string python(const std::string& name) const {
        const bool in_mpmath = !f_.style.number_type.empty();
        std::string text = "@_elementwise\n" +
                           (in_mpmath ? "@mpmath.workdps(" + std::to_string(f_.style.digits) + ")\n" : "") + "def " +
                           name + "(x):\n    x = " + (in_mpmath ? "mpmath.mpf" : "float") + "(x)\n";
        text += "    if not (" + inside(" and ") + "):\n        raise ValueError(\"" + name +
                ": x is outside the domain\")\n";
        for (const auto& [test, action] : special_cases()) text += "    if " + test + ":\n        " + action + "\n";
        if (!f_.formula.empty())
            text += (f_.pieces.empty() ? "" : "    if x > " + breaks().back() + ":\n    ") + "    return (" +
                    sum("\n            ") + ")\n";
        if (f_.pieces.empty()) return text;
        return text + "    breaks = (" + list(breaks(), "\n              ") + ")\n    series = (\n" +
               series_rows("        (", ",)", "\n         ") + ",)\n" +
               "    i = bisect.bisect(breaks, x, 1, len(series)) - 1\n"
               "    t = ((x - breaks[i]) - (breaks[i + 1] - x)) / (breaks[i + 1] - breaks[i])\n"
               "    following = after = 0\n"
               "    for c in reversed(series[i][1:]):\n"
               "        following, after = c + 2 * t * following - after, following\n"
               "    return " +
               over_pole("series[i][0] + t * following - after") + "\n";
    }

    /// A line ends in an operator or a comma, or lies inside brackets, so that the definition goes on.
    [[nodiscard]] std::string mathematica(const std::string& name) const {
        const std::string& x = f_.style.variable;
        const std::string formula = !f_.formula.empty() ? sum("\n    ") : "Indeterminate";
        if (f_.pieces.empty() && !f_.at_zero) return name + "[" + x + "_] := (" + formula + ")\n";
        std::string cases = f_.at_zero ? "  {" + extended(*f_.at_zero) + ", " + x + " == 0}" : "";
        const std::vector<std::string> ends = breaks();
        for (std::size_t i = 0; i < f_.pieces.size(); ++i) {
            const bool open_left = i == 0 && !is_finite(f_.lower);
            const bool open_right = i + 1 == f_.pieces.size() && !is_finite(f_.upper) && f_.formula.empty();
            const std::string t =
                "(2*" + x + " - (" + ends[i] + ") - (" + ends[i + 1] + "))/(" + ends[i + 1] + " - (" + ends[i] + "))";
            const std::string series = "{" + list(coefficients(f_.pieces[i]), "\n    ") +
                                       "} .\n    ChebyshevT[Range[0, " + std::to_string(f_.pieces[i].points - 1) +
                                       "], " + t + "]";
            cases += std::string(cases.empty() ? "" : ",\n") + "  {" + over_pole(series) + ",\n    " +
                     (open_left ? "-Infinity" : ends[i]) + " <= " + x +
                     " <= " + (open_right ? "Infinity" : ends[i + 1]) + "}";
        }
        return name + "[" + x + "_] := Piecewise[{\n" + cases + "}, " + formula + "]\n";
    }

private:
    [[nodiscard]] std::vector<std::string> breaks() const {
        std::vector<std::string> ends;
        for (const piece<wide>& p : f_.pieces) ends.push_back(f_.style.number(p.left));
        if (!f_.pieces.empty()) ends.push_back(f_.style.number(f_.pieces.back().right));
        return ends;
    }

    [[nodiscard]] std::vector<std::string> coefficients(const piece<wide>& p) const {
        std::vector<std::string> values;
        for (const wide& c : p.slots[0]) values.push_back(f_.style.number(c));
        return values;
    }

    static std::string list(std::vector<std::string> items, const std::string& line_break) {
        for (std::size_t i = 0; i + 1 < items.size(); ++i) items[i] += ",";
        return flow(items, 100, line_break);
    }

    [[nodiscard]] std::string series_rows(const std::string& open, const std::string& close,
                                          const std::string& line_break) const {
        std::string text;
        for (const piece<wide>& p : f_.pieces)
            text.append(text.empty() ? "" : ",\n").append(open).append(list(coefficients(p), line_break)).append(close);
        return text;
    }

    [[nodiscard]] std::string sum(const std::string& line_break) const { return flow(f_.formula, 100, line_break); }

    /// A number that may be infinite.
    [[nodiscard]] std::string extended(const wide& value) const {
        if (is_finite(value)) return f_.style.number(value);
        const std::string sign = value < 0 ? "-" : "";
        if (f_.style.dialect == language::python) return sign + f_.style.function_prefix + "inf";
        return sign + (f_.style.dialect == language::cpp ? "HUGE_VAL" : "Infinity");
    }

    [[nodiscard]] std::string over_pole(const std::string& value) const {
        return is_zero(f_.pole) ? value
                                : "(" + value + ") / " + f_.style.raised(f_.style.variable, f_.style.number(f_.pole));
    }

    [[nodiscard]] std::string inside(const std::string& conjunction) const {
        const auto test = [&](const wide& end, const std::optional<wide>& limit, const std::string& relation,
                              int side) {
            return "x " + relation + (is_finite(end) || limit ? "= " : " ") + extended(end + side * f_.slack);
        };
        return test(f_.lower, f_.far_left, ">", -1) + conjunction + test(f_.upper, f_.far_right, "<", 1);
    }

    /// Each is a test of x and what to do if it holds: take a point just outside as the end, or return a limit.
    [[nodiscard]] std::vector<std::pair<std::string, std::string>> special_cases() const {
        std::vector<std::pair<std::string, std::string>> cases;
        if (is_finite(f_.lower)) cases.emplace_back("x < " + extended(f_.lower), "x = " + extended(f_.lower));
        if (is_finite(f_.upper)) cases.emplace_back("x > " + extended(f_.upper), "x = " + extended(f_.upper));
        if (f_.far_left) cases.emplace_back("x == " + extended(f_.lower), "return " + extended(*f_.far_left));
        if (f_.far_right) cases.emplace_back("x == " + extended(f_.upper), "return " + extended(*f_.far_right));
        if (f_.at_zero) cases.emplace_back("x == 0", "return " + extended(*f_.at_zero));
        return cases;
    }

    exported_function f_;
};

}  // namespace opim::detail
