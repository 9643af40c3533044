#pragma once

// Everything that the library knows about each elementary function.

#include <array>
#include <cmath>
#include <optional>
#include <string_view>

#include "opim/expression/term.hpp"
#include "opim/number/fixed_exponential.hpp"

namespace opim::detail {

constexpr term apply(std::string_view name, term argument);

/// f(z) = (rising · e^(wz) + falling · e^(−wz)) / 2, divided by w if f is odd. w is i or 1.
struct exponential_form {
    bool imaginary;
    int rising;
    int falling;
};

struct function_row {
    std::string_view name;
    std::string_view latex;
    double (*in_double)(double);
    int (*in_mpfr)(mpfr_ptr, mpfr_srcptr, mpfr_rnd_t);
    /// Whether some real arguments give it no real value.
    bool is_partial;
    /// The one fraction at which the value is a fraction too, and that value.
    std::array<int, 2> exact_point;
    /// The derivative, from the argument z and the value f.
    term (*slope)(term z, term f);
    /// Present if the function of a linear argument lies in the basis of exponentials.
    std::optional<exponential_form> exponentials{};
};

// clang-format off
inline constexpr std::array<function_row, 12> function_table{{
    {"exp", "\\exp", [](double z) { return std::exp(z); }, &mpfr_exp, false, {0, 1},
     [](term, term f) { return f; }, exponential_form{false, 2, 0}},
    {"log", "\\ln", [](double z) { return std::log(z); }, &mpfr_log, true, {1, 0},
     [](term z, term) { return power(z, -1); }},
    {"sin", "\\sin", [](double z) { return std::sin(z); }, &mpfr_sin, false, {0, 0},
     [](term z, term) { return apply("cos", z); }, exponential_form{true, 1, -1}},
    {"cos", "\\cos", [](double z) { return std::cos(z); }, &mpfr_cos, false, {0, 1},
     [](term z, term) { return -apply("sin", z); }, exponential_form{true, 1, 1}},
    {"tan", "\\tan", [](double z) { return std::tan(z); }, &mpfr_tan, true, {0, 0},
     [](term, term f) { return 1 + f * f; }},
    {"sinh", "\\sinh", [](double z) { return std::sinh(z); }, &mpfr_sinh, false, {0, 0},
     [](term z, term) { return apply("cosh", z); }, exponential_form{false, 1, -1}},
    {"cosh", "\\cosh", [](double z) { return std::cosh(z); }, &mpfr_cosh, false, {0, 1},
     [](term z, term) { return apply("sinh", z); }, exponential_form{false, 1, 1}},
    {"tanh", "\\tanh", [](double z) { return std::tanh(z); }, &mpfr_tanh, false, {0, 0},
     [](term, term f) { return 1 - f * f; }},
    {"asin", "\\arcsin", [](double z) { return std::asin(z); }, &mpfr_asin, true, {0, 0},
     [](term z, term) { return power(1 - z * z, rational{-1, 2}); }},
    {"acos", "\\arccos", [](double z) { return std::acos(z); }, &mpfr_acos, true, {1, 0},
     [](term z, term) { return -power(1 - z * z, rational{-1, 2}); }},
    {"atan", "\\arctan", [](double z) { return std::atan(z); }, &mpfr_atan, false, {0, 0},
     [](term z, term) { return power(1 + z * z, -1); }},
    {"erf", "\\operatorname{erf}", [](double z) { return std::erf(z); }, &mpfr_erf, false, {0, 0},
     [](term z, term) { return 2 * power(make(*z.owner, {.kind = op::pi}), rational{-1, 2}) * apply("exp", -(z * z)); }},
}};
// clang-format on

constexpr std::size_t function_index(std::string_view name) {
    std::size_t index = 0;
    while (function_table.at(index).name != name) ++index;
    return index;
}

constexpr term apply(std::size_t index, term argument) {
    const std::array<int, 2>& exact = function_table[index].exact_point;
    if (argument.is(exact[0])) return number(*argument.owner, exact[1]);
    const bool is_partial =
        function_table[index].is_partial && !(index == function_index("log") && is_plainly_positive(argument));
    return make(*argument.owner,
                {.kind = op::function, .first = argument.id, .label = index, .is_partial = is_partial});
}

/// Whether this operation itself may lack a value where its operands have one.
constexpr bool is_restriction(term e) {
    return e->is_partial && (e->kind == op::function ? function_table[e->label].is_partial
                                                     : e->kind == op::power && restricts_base(e.first(), e.second()));
}

constexpr term apply(std::string_view name, term argument) { return apply(function_index(name), argument); }

inline double apply(const function_row& row, double z) { return row.in_double(z); }

inline bool is_periodic(const function_row& row) {
    return row.in_mpfr == &mpfr_tan || (row.exponentials && row.exponentials->imaginary);
}

inline wide apply(const function_row& row, const wide& z) {
    // Reducing an astronomically large angle would take all the memory there is.
    if (is_periodic(row) && mpfr_regular_p(z.get()) && mpfr_get_exp(z.get()) > 65'536) return wide(std::nan(""));
    return row.in_mpfr == &mpfr_exp ? fixed_exponential::of(z) : wide::from(row.in_mpfr, z.get());
}

}  // namespace opim::detail
