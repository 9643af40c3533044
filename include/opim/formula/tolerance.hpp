#pragma once

// The tolerance that a user gives.

#include <string>

#include "opim/expression/numeric.hpp"
#include "opim/expression/print.hpp"

namespace opim::detail {

inline wide checked_tolerance(const owned_term& tolerance) {
    wide value =
        tolerance.nodes[tolerance.root].depends == 0 ? accurate_constant(tolerance.nodes, tolerance.root) : wide{};
    if (!(value > 0) || !is_finite(value)) {
        throw invalid_problem("the tolerance " + describe(tolerance.nodes, tolerance.root) +
                              " must be a positive number, and finite");
    }
    return value;
}

}  // namespace opim::detail
