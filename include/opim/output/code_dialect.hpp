#pragma once

// How exported code spells its numbers and functions, and what must precede it.

#include <algorithm>
#include <string>
#include <string_view>

#include "opim/output/code.hpp"
#include "opim/output/notation.hpp"

namespace opim::detail {

class code_dialect {
public:
    /// `digits` are those of Multiprecision arithmetic, or 0 for the built-in float. `own_type` may name a C++ type.
    code_dialect(code_language target, const std::string& own_type, int digits)
        : is_precise_(digits > 0), needs_boost_(is_precise_ && own_type.empty()) {
        style.dialect = target == code_language::cpp      ? language::cpp
                        : target == code_language::python ? language::python
                                                          : language::mathematica;
        style.digits = is_precise_ ? digits : target == code_language::mathematica ? 16 : 17;
        if (target == code_language::cpp) {
            if (is_precise_)
                type = needs_boost_ ? "boost::multiprecision::number<boost::multiprecision::cpp_bin_float<" +
                                          std::to_string(digits) + ">>"
                                    : own_type;
            (is_precise_ ? style.number_type : style.function_prefix) = is_precise_ ? "number" : "std::";
        } else if (target == code_language::python) {
            style.function_prefix = is_precise_ ? "mpmath." : "math.";
            style.number_type = is_precise_ ? "mpmath.mpf" : "";
        }
    }

    notation style;
    std::string type = "double";

    /// The includes or imports that the functions use. Python's decorator lets them take arrays.
    [[nodiscard]] std::string preamble(const std::string& functions) const {
        if (style.dialect == language::mathematica) return {};
        if (style.dialect == language::cpp) {
            return std::string("#include <algorithm>\n#include <cmath>\n#include <stdexcept>\n#include <vector>\n") +
                   (needs_boost_ ? "#include <boost/multiprecision/cpp_bin_float.hpp>\n" : "");
        }
        std::string text;
        for (const std::string module : {"bisect", "functools", "math", "mpmath"}) {
            const auto follows = [&](char before) {
                return functions.find(before + module + ".") != std::string::npos;
            };
            if (module == "functools" || std::ranges::any_of(std::string_view(" (-"), follows))
                text += "import " + module + "\n";
        }
        return text +
               "\n\ndef _elementwise(function):\n"
               "    @functools.wraps(function)\n"
               "    def apply(*arguments, **named):\n"
               "        for value in (*arguments, *named.values()):\n"
               "            if hasattr(value, \"__len__\") and not isinstance(value, str):\n"
               "                import numpy\n"
               "                return numpy.vectorize(function, otypes=[" +
               (is_precise_ ? "object" : "float") +
               "])(*arguments, **named)\n"
               "        return function(*arguments, **named)\n"
               "    return apply\n";
    }

private:
    bool is_precise_;
    bool needs_boost_;
};

}  // namespace opim::detail
