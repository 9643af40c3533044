#pragma once

// A solution as source code: one complete function for each unknown, named after it. A name that the language reserves
// gains an underscore. Outside the domain the function throws.

#include <cstdint>
#include <optional>
#include <string>

#include "opim/solution/solution.hpp"

namespace opim {

struct code_options {
    /// Above 17, C++ is written for Boost's cpp_bin_float, Python for mpmath, and Mathematica with precision marks.
    std::optional<int> digits{};
    /// For C++: a Multiprecision type to use instead, which the including file must declare.
    std::string type{};
    /// Also writes the derivatives up to this order, as dy, d2y and so on.
    int derivatives = 0;
};

namespace detail {

enum class code_language : std::uint8_t { cpp, python, mathematica };
std::string write_code(const shared_state& s, code_language target, const code_options& options);

template <solution_number Number>
shared_state inexact_state(const solution<Number>& s) {
    if constexpr (std::same_as<Number, rational>) {
        return access::state(s.inexact());
    } else {
        return access::state(s);
    }
}

}  // namespace detail

template <solution_number Number>
std::string to_cpp(const solution<Number>& s, const code_options& options = {}) {
    return detail::write_code(detail::inexact_state(s), detail::code_language::cpp, options);
}

template <solution_number Number>
std::string to_python(const solution<Number>& s, const code_options& options = {}) {
    return detail::write_code(detail::inexact_state(s), detail::code_language::python, options);
}

template <solution_number Number>
std::string to_mathematica(const solution<Number>& s, const code_options& options = {}) {
    return detail::write_code(detail::inexact_state(s), detail::code_language::mathematica, options);
}

}  // namespace opim
