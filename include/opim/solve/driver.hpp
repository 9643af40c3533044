#pragma once

// A solution or an explanation from what a solver has found.

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "opim/ivp/initial_values.hpp"
#include "opim/solution/state.hpp"
#include "opim/solve/explain.hpp"
#include "opim/solve/initial_value_driver.hpp"
#include "opim/solve/seeds.hpp"

namespace opim::detail {

/// A piece beside a singular end is far narrower than the digits, and an unstable problem magnifies any error in where
/// it starts, so places are known to this many bits.
inline long bits_for_places(int digits) {
    constexpr long guard = 128;
    return 2 * bits_for_digits(digits) + std::lround(most_extra_bits(-digits * bits_per_digit)) + guard;
}

/// A state that lacks only its pieces, their errors and its method. `bits` are those in which they were computed.
inline std::shared_ptr<solution_state> new_state(const ode_system& system, int digits, long bits,
                                                 const piece<wide>& stretch) {
    constexpr int guard_digits = 12;
    auto state = std::make_shared<solution_state>(
        system, digits, std::max(bits, bits_for_digits(digits + guard_digits)) + std::lround(position_bits(stretch)));
    if (system.eps_is_assumed)
        state->warnings.emplace_back(
            "eps has no value, so it is taken as 1; to give it one, add an item such as eps == 0.1");
    state->solver = usual_resolver();
    return state;
}

inline double allowance_to_solve_again(const solution_state& s, int digits) { return 2 * query_allowance(s, digits); }

/// Runs a solver for a query, which has no budget of its own, under the limit on work.
inline shared_state solved_again(const solution_state& s, int digits,
                                 const std::function<shared_state(monitor&)>& work) {
    return monitor::run({}, {}, [&](monitor& watch) {
        return within_limit(allowance_to_solve_again(s, digits),
                            "solving the problem again, to " + std::to_string(digits) + " digits,",
                            "call solve yourself, which has no such limit", [&] { return work(watch); });
    });
}

/// A refusal that keeps its cause, for the callers that act on it.
struct refusal : not_converged {
    refusal(const std::string& message, const stalled& failure, const shared_state& attempt = {})
        : not_converged(message, attempt), cause(failure.cause), where(static_cast<double>(failure.where)) {}

    trouble cause;
    double where;
};

/// Refuses, with the pieces of the last attempt if it has any.
[[noreturn]] inline void give_up(const stalled& failure, const ode_system& system, int digits, piecewise pieces,
                                 const std::string& method) {
    const std::string message = explain(failure, system, digits);
    if (pieces.size() == 0) throw refusal(message, failure);
    const piece<wide> stretch{pieces.left(0), pieces.right(pieces.size() - 1)};
    const auto state = new_state(system, digits, 0, stretch);
    state->lower = stretch.left;
    state->upper = stretch.right;
    state->pieces = std::move(pieces);
    state->errors.assign(state->layout.slots, infinity);
    state->method = method + ", which did not converge";
    state->warnings.emplace_back(
        "this is the last iterate of a solve that did not converge; none of its digits is promised");
    throw refusal(message, failure, state);
}

/// With `stay_near`, only the solution that the guess leads to will do.
inline std::shared_ptr<solution_state> solve_initial_value_problem(const ode_system& system, int digits,
                                                                   const seed& guess, bool stay_near, monitor& watch) {
    const std::string method = "Taylor and Radau steps";
    const double work_before = meter.done;
    const solve_statistics tally_before = tally;
    const double target = -digits * bits_per_digit;
    watch.now.target_digits = digits;
    const auto place = [&](node_id point) {
        const scoped_bits positions(bits_for_places(digits));
        return shortest(point_value(system.nodes, point));
    };
    const wide origin = place(initial_point(system));
    initial_value_driver driver(system, target, watch);
    ivp_outcome& result = driver.result();
    const auto take_pieces = [&](long bits) { return piecewise(std::move(result.steps), result.errors, target, bits); };
    try {
        driver.solve(origin, place(system.lower), place(system.upper), guess, stay_near);
    } catch (const stalled& failure) {
        check_initial_values(system, origin);
        give_up(failure, system, digits, take_pieces(std::max(result.bits, bits_for_digits(digits))), method);
    }
    auto state =
        new_state(system, digits, result.bits, {result.steps.left(0), result.steps.right(result.steps.size() - 1)});
    state->pieces = take_pieces(state->bits);
    state->set_breaks(std::move(result.breaks));
    state->errors = std::move(result.errors);
    // Within a step a slot is larger than at the ends by far less than this many bits.
    constexpr double bulge = 64;
    state->size_bound = result.size + bulge;
    state->method = method + ", whose errors are followed by the variational equation";
    state->work = meter.done - work_before;
    state->statistics = tally_since(tally_before, result.bits);
    return state;
}

}  // namespace opim::detail
