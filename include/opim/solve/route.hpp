#pragma once

// Which driver takes a problem.

#include <memory>
#include <optional>

#include "opim/solve/events.hpp"
#include "opim/solve/moving_breaks.hpp"

namespace opim::detail {

/// Whether the places of its breaks or ends must be found by Newton's method or as events.
inline bool has_moving_breaks(const ode_system& system) {
    return !is_stepped(system) && find_spelling(system, moving_switch | free_point) != none;
}

/// With `stay_near`, only the solution that the guess leads to will do.
inline shared_state solve_any(const ode_system& system, const seed& guess, int digits, bool in_double, bool stay_near,
                              monitor& watch) {
    if (is_stepped(system)) return solve_initial_value_problem(system, digits, guess, stay_near, watch);
    if (!has_moving_breaks(system)) return spectral_solver(system, digits, in_double, watch).solve(guess, stay_near);
    if (const std::optional<event_problem> events = as_event_problem(system))
        return solve_with_events(system, *events, digits, guess, stay_near, watch);
    return moving_break_driver(system, digits, watch).solve(guess, stay_near);
}

}  // namespace opim::detail
