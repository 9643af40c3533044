#pragma once

// Formulas as plain text and as LaTeX. LaTeX comes as an `aligned` block for math mode, which needs amsmath.

#include <ostream>
#include <string>

#include "opim/perturbation/symbolic.hpp"

namespace opim {
namespace detail {

std::string write_formula(const solution_state& s, int digits, bool latex);
std::string write_formula(const exact_state& s, int digits, bool latex);
std::string write_formula(const symbolic_state& s, int digits, bool latex);
std::string write_formula(const correction_state& s, int digits, bool latex);

template <class State>
std::string write_formula(const std::shared_ptr<const State>& s, int digits, bool latex) {
    return write_formula(*s, digits, latex);
}

template <class T>
inline constexpr bool is_solution = false;
template <solution_number Number>
inline constexpr bool is_solution<solution<Number>> = true;

}  // namespace detail

template <class T>
concept printable_formula =
    detail::is_solution<T> || std::same_as<T, symbolic_formula> || std::same_as<T, correction_equations>;

/// Coefficients have `digits` significant digits, and more where the terms would cancel them.
template <printable_formula Formula>
std::string to_string(const Formula& formula, int digits = 6) {
    return detail::write_formula(detail::access::state(formula), digits, false);
}

template <printable_formula Formula>
std::string to_latex(const Formula& formula, int digits = 6) {
    return detail::write_formula(detail::access::state(formula), digits, true);
}

template <printable_formula Formula>
std::ostream& operator<<(std::ostream& out, const Formula& formula) {
    return out << opim::to_string(formula, static_cast<int>(out.precision()));
}

}  // namespace opim
