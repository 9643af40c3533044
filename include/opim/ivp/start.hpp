#pragma once

// Where a run starts, and with what.

#include <vector>

#include "opim/basis/seed.hpp"
#include "opim/ivp/collapse.hpp"
#include "opim/ivp/equations.hpp"
#include "opim/number/ranged.hpp"

namespace opim::detail {

struct start_request {
    wide origin;
    /// The run's end, or on a half line a point on the way.
    wide toward;
    const seed* guess;
    /// Whether only the solution that the guess leads to will do.
    bool stay_near;
    monitor* watch;
};

struct initial_state {
    /// By slot.
    std::vector<wide> values;
    std::vector<ranged> errors;
    /// For the first step.
    seed guess;
    ranged length;
    bool has_opening = false;
};

/// Where a run stands between number types.
struct handover {
    std::vector<wide> values;
    /// The length to try next, and a guess for the first step.
    ranged length;
    seed guess;
    bool needs_stronger_factors = false;
    collapse_watch collapse{};
};

}  // namespace opim::detail
