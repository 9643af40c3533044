#pragma once

// A guess in the form that both solvers read.

#include <functional>
#include <vector>

#include "opim/number/wide.hpp"

namespace opim::detail {

/// A guessed derivative, by order and place.
using guess_function = std::function<wide(std::size_t, const wide&)>;

struct seed {
    /// One for each unknown; empty if it has no guess.
    std::vector<guess_function> functions{};
    /// Points at which the first mesh should break, in rising order.
    std::vector<wide> breaks{};

    [[nodiscard]] bool covers(std::size_t u) const { return u < functions.size() && functions[u] != nullptr; }
};

}  // namespace opim::detail
