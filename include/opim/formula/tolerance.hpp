#pragma once

// The tolerance that a user gives.

#include <string>

#include "opim/expression/numeric.hpp"
#include "opim/expression/print.hpp"

namespace opim::detail {

inline wide checked_tolerance(const owned_term& tolerance, const std::string& method) {
    const wide value =
        tolerance.nodes[tolerance.root].depends == 0 ? accurate_constant(tolerance.nodes, tolerance.root) : wide{};
    if (!(value > 0) || !is_finite(value)) {
        throw invalid_problem("the tolerance " + describe(tolerance.nodes, tolerance.root) +
                              " must be a finite positive number");
    }
    if (log2_size(value) < -limits::formula_digits * bits_per_digit) {
        throw limit_exceeded("the tolerance " + decimal_text(value, 3) + " asks for more than the limit of " +
                             std::to_string(limits::formula_digits) + " digits for " + method +
                             "; loosen it, or use solve");
    }
    return value;
}

}  // namespace opim::detail
