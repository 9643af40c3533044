#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "opim/number/linkage.hpp"
#include "opim/output/code.hpp"
#include "opim/output/code_writer.hpp"
#include "opim/output/identifiers.hpp"

namespace opim::detail {

/// The digits that exported arithmetic needs if its values are to keep `digits`.
inline int arithmetic_digits(const solution_state& s, int digits) {
    double lost = 0;
    for (const std::size_t u : s.functions()) lost = std::max(lost, s.formula ? s.formula->cancellation(u) : 0);
    if (is_finite(s.upper - s.lower)) lost += position_bits(piece<wide>{s.lower, s.upper});
    return digits + 3 + static_cast<int>(lost / bits_per_digit);
}

OPIM_ENTRY std::string write_code(const shared_state& s, code_language target, const code_options& options) {
    const int digits = options.digits.value_or(options.type.empty() ? 15 : s->digits);
    const bool precise = digits > 17 || !options.type.empty();
    if (digits < 1 || (precise && digits > s->digits)) {
        throw invalid_problem(".digits is " + std::to_string(digits) + ", but must lie between 1 and the solution's " +
                              std::to_string(s->digits));
    }
    const scoped_bits precision(s->bits);
    const language dialect = target == code_language::cpp      ? language::cpp
                             : target == code_language::python ? language::python
                                                               : language::mathematica;
    notation style{.dialect = dialect,
                   .digits = precise                            ? arithmetic_digits(*s, digits)
                             : dialect == language::mathematica ? 16
                                                                : 17};
    std::string type = "double";
    std::vector<std::string> names;
    for (const std::size_t u : s->functions()) names.emplace_back(s->system.name(u));
    if (dialect == language::mathematica) names.emplace_back(s->system.variable_name());
    names = identifiers_for(names, dialect);
    std::string text;
    if (dialect == language::cpp) {
        text = "#include <algorithm>\n#include <cmath>\n#include <stdexcept>\n#include <vector>\n";
        if (precise && options.type.empty()) text += "#include <boost/multiprecision/cpp_bin_float.hpp>\n";
        if (precise)
            type = options.type.empty() ? "boost::multiprecision::number<boost::multiprecision::cpp_bin_float<" +
                                              std::to_string(style.digits) + ">>"
                                        : options.type;
        (precise ? style.number_type : style.function_prefix) = precise ? "number" : "std::";
    } else if (dialect == language::python) {
        text = precise ? "import bisect\nimport mpmath\n" : "import bisect\nimport math\n";
        style.function_prefix = precise ? "mpmath." : "math.";
        style.number_type = precise ? "mpmath.mpf" : "";
    } else {
        style.variable = names.back();
    }
    std::size_t index = 0;
    for (const std::size_t u : s->functions()) {
        const function_writer writer(s, u, style, precise);
        const std::string& name = names[index++];
        text += dialect == language::cpp      ? "\n" + writer.cpp(name, type)
                : dialect == language::python ? "\n\n" + writer.python(name)
                                              : writer.mathematica(name);
    }
    return text;
}

}  // namespace opim::detail
