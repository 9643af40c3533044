#pragma once

#include <concepts>

#include "opim/perturbation/pia.hpp"

namespace opim {
namespace detail {

/// `digits` are those of the working precision, and may rise to `most_digits` if the tolerance needs it.
shared_state run_to_tolerance(const ode_system& system, const opia_options& options, int digits, int most_digits);

}  // namespace detail

/// The optimal algorithm OPIA(n, m): step i is multiplied by C₀ + εC₁ + … + εⁱCᵢ. With `.tolerance`, a short formula
/// that meets it.
template <solution_number Number = real>
constexpr solution<Number> opia(const problem& p, const opia_options& options = {}) {
    if (options.tolerance) {
        if constexpr (std::same_as<Number, rational>) {
            throw invalid_problem("a formula to a .tolerance is not made of fractions; use opia<real>");
        } else {
            const int digits = detail::formula_digits<Number>(options.digits);
            const int most_digits = options.digits.value_or(detail::digits_held<Number>());
            return solution<Number>(detail::run_to_tolerance(contents(p), options, digits, most_digits));
        }
    }
    return detail::run_paper_method<Number>(p, detail::shared_options(options), options.constants, true);
}

}  // namespace opim
