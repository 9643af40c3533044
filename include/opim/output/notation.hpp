#pragma once

// Terms and sums of terms, in each of the languages that a formula is written in.

#include <cstdint>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "opim/basis/real_form.hpp"
#include "opim/expression/print.hpp"

namespace opim::detail {

enum class language : std::uint8_t { text, latex, mathematica, cpp, python };

/// A product, and the sign that joins it to the sum.
struct signed_product {
    bool negative = false;
    std::vector<std::string> factors{};
};

struct notation {
    language dialect = language::text;
    /// The variable, already spelt for the language.
    std::string variable = "x";
    /// In a logarithmic frame, what the logarithm is taken of.
    std::string base{};
    int digits = 6;
    /// The least digits of a rate or a frequency, and of the origin of a power.
    int rate_digits = 0;
    int origin_digits = 0;
    /// In code: the type that numbers are made in, if it is not the built-in float, and what precedes a function.
    std::string number_type{};
    std::string function_prefix{};

    [[nodiscard]] bool is_code() const { return dialect == language::cpp || dialect == language::python; }

    [[nodiscard]] std::string number(const wide& value) const {
        std::string text = decimal_text(value, digits);
        const std::size_t e = text.find('e');
        if (dialect == language::latex) return latex_number(text);
        if (dialect == language::mathematica) {
            const bool whole = e == std::string::npos && text.find('.') == std::string::npos;
            const std::string mark = whole ? "" : digits > 16 ? "`" + std::to_string(digits) : "`";
            return e == std::string::npos ? text + mark : text.substr(0, e) + mark + "*^" + text.substr(e + 1);
        }
        if (!number_type.empty()) return number_type + "(\"" + text + "\")";
        return is_code() && text.find_first_of(".e") == std::string::npos ? text + ".0" : text;
    }

    /// Text such as -3/4.
    [[nodiscard]] std::string fraction(const std::string& text) const {
        const std::size_t bar = text.find('/');
        if (dialect != language::latex || bar == std::string::npos) return text;
        return "\\frac{" + text.substr(0, bar) + "}{" + text.substr(bar + 1) + "}";
    }

    [[nodiscard]] std::string name(std::string_view identifier) const {
        return dialect == language::latex ? latex_name(identifier) : std::string(identifier);
    }

    [[nodiscard]] std::string call(std::string function, const std::string& argument) const {
        if (dialect == language::latex && function == "sqrt") return "\\sqrt{" + argument + "}";
        if (dialect == language::latex)
            return function == "exp" ? "e^{" + argument + "}"
                                     : "\\" + (function == "log" ? "ln" : function) + "(" + argument + ")";
        if (dialect != language::mathematica) return function_prefix + function + "(" + argument + ")";
        function[0] = static_cast<char>(function[0] - 'a' + 'A');
        return function + "[" + argument + "]";
    }

    [[nodiscard]] std::string raised(const std::string& base, const std::string& exponent) const {
        if (exponent == "1") return base;
        if (dialect == language::latex)
            return (base.find('^') == std::string::npos ? base : "{" + base + "}") + "^{" + exponent + "}";
        if (dialect == language::cpp) return call("pow", base + ", " + exponent);
        return base + (dialect == language::python ? "**" : "^") +
               (exponent.find_first_of("-*") == std::string::npos ? exponent : "(" + exponent + ")");
    }

    [[nodiscard]] std::string product(const std::vector<std::string>& factors) const {
        std::string text;
        for (const std::string& factor : factors)
            text += (text.empty() ? "" : dialect == language::latex ? "\\," : is_code() ? " * " : "*") + factor;
        return text.empty() ? number(wide(1)) : text;
    }

    /// Each term with its sign in front: "a", "+ b", "- c".
    [[nodiscard]] std::vector<std::string> signed_terms(const std::vector<signed_product>& terms) const {
        std::vector<std::string> parts;
        for (const signed_product& t : terms)
            parts.push_back((parts.empty() ? (t.negative ? "-" : "") : t.negative ? "- " : "+ ") + product(t.factors));
        if (parts.empty()) parts.push_back(number(wide{}));
        return parts;
    }

    /// Starts a product with a coefficient, which is left out if it reads as 1.
    [[nodiscard]] signed_product coefficient(const wide& value) const {
        signed_product result{value < 0};
        if (decimal_text(abs(value), digits) != "1") result.factors.push_back(number(abs(value)));
        return result;
    }

    [[nodiscard]] signed_product coefficient(const std::string& exact) const {
        signed_product result{exact.front() == '-'};
        const std::string size = exact.substr(result.negative ? 1 : 0);
        if (size != "1") result.factors.push_back(fraction(size));
        return result;
    }

    /// The variable less a constant.
    [[nodiscard]] std::string offset_variable(const wide& origin) const {
        if (is_zero(origin)) return variable;
        return variable + (origin < 0 ? " + " : " - ") + number(abs(origin));
    }

    /// Writes the terms that follow in this frame.
    template <field K>
    void use_frame(const frame<K>& domain) {
        if (!domain.logarithmic) return;
        base = variable;
        if (!domain.is_stretched()) return;
        const wide stretch = to_wide(domain.stretch);
        const wide offset = to_wide(K(K(1) - domain.stretch * domain.lower));
        signed_product slope = coefficient(stretch);
        slope.factors.push_back(domain.root == 2 ? call("sqrt", variable)
                                                 : raised(variable, exponent(1 / wide(domain.root))));
        std::vector<signed_product> terms{slope};
        if (!is_zero(offset)) terms.insert(terms.begin(), coefficient(offset));
        base.clear();
        for (const std::string& part : signed_terms(terms)) base += (base.empty() ? "" : " ") + part;
    }

    [[nodiscard]] notation with_least_digits(int least) const {
        notation longer = *this;
        longer.digits = std::max(digits, least);
        return longer;
    }

    [[nodiscard]] std::string exponent(const wide& value) const {
        return is_integer(value) ? decimal_text(value, 17) : with_least_digits(rate_digits).number(value);
    }

    [[nodiscard]] signed_product times(signed_product front, const shape& form) const {
        const bool logarithmic = !base.empty();
        const std::string bare =
            logarithmic ? call("log", base) : with_least_digits(origin_digits).offset_variable(form.origin);
        const std::string s = is_zero(form.origin) ? bare : "(" + bare + ")";
        const auto scaled = [&](const wide& rate) {
            signed_product argument = with_least_digits(rate_digits).coefficient(rate);
            argument.factors.push_back(argument.factors.empty() && !argument.negative ? bare : s);
            return signed_terms({argument})[0];
        };
        std::vector<std::string>& factors = front.factors;
        if (logarithmic && !is_zero(form.rate))
            factors.push_back(raised(base == variable ? base : "(" + base + ")", exponent(form.rate)));
        if (form.degree > 0) factors.push_back(raised(s, std::to_string(form.degree)));
        if (!logarithmic && !is_zero(form.rate)) factors.push_back(call("exp", scaled(form.rate)));
        constexpr std::array<const char*, 5> names{"", "cos", "sin", "cosh", "sinh"};
        if (form.kind != wave::flat)
            factors.push_back(call(names.at(static_cast<std::size_t>(form.kind)), scaled(form.frequency)));
        return front;
    }
};

}  // namespace opim::detail
