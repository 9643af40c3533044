#pragma once

// `solve` from a validated problem to a solution or an explanation.

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <string>
#include <vector>

#include "opim/bvp/features.hpp"
#include "opim/ivp/initial_values.hpp"
#include "opim/solution/state.hpp"
#include "opim/solve/boundary_driver.hpp"
#include "opim/solve/explain.hpp"
#include "opim/solve/initial_value_driver.hpp"
#include "opim/solve/seeds.hpp"

namespace opim::detail {

/// A piece beside a singular end is far narrower than the digits, and an unstable problem magnifies any error in where
/// it starts, so places are known to this many bits.
inline long bits_for_places(int digits) {
    return 2 * bits_for_digits(digits) + std::lround(most_extra_bits(-digits * bits_per_digit)) + 128;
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
    state->solver = &usual_resolver();
    return state;
}

/// Refuses, with the pieces of the last attempt if it has any.
[[noreturn]] inline void give_up(const stalled& failure, const ode_system& system, int digits, piecewise pieces,
                                 const std::string& method) {
    const std::string message = explain(failure, system, digits);
    if (pieces.size() == 0) throw not_converged(message);
    const piece<wide> stretch{pieces.left(0), pieces.right(pieces.size() - 1)};
    const auto state = new_state(system, digits, 0, stretch);
    state->lower = stretch.left;
    state->upper = stretch.right;
    state->pieces = std::move(pieces);
    state->errors.assign(state->layout.slots, infinity);
    state->method = method + ", which did not converge";
    state->warnings.emplace_back(
        "this is the last iterate of a solve that did not converge; none of its digits is promised");
    throw not_converged(message, state);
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
    state->errors = std::move(result.errors);
    // Within a step a slot is larger than at the ends by far less than this many bits.
    constexpr double bulge = 64;
    state->size_bound = result.size + bulge;
    state->method = method + ", whose errors are followed by the variational equation";
    state->work = meter.done - work_before;
    state->statistics = tally_since(tally_before, result.bits);
    return state;
}

/// One problem at one accuracy, ready for any number of starts.
class spectral_solver {
public:
    spectral_solver(const ode_system& system, int digits, bool in_double, monitor& watch)
        : system_(&system), model_(model_of(system)), digits_(digits), in_double_(in_double && digits <= 14) {
        task_.target = -digits * bits_per_digit;
        const scoped_bits positions(bits_for_places(digits));
        task_.equations = &model_;
        task_.watch = &watch;
        watch.now.target_digits = digits;
        lower_ = task_.left = shortest(point_value(system.nodes, system.lower));
        upper_ = task_.right = shortest(point_value(system.nodes, system.upper));
        for (const observation& seen : model_.observations)
            task_.points.push_back(seen.point == none ? wide{} : point_value(model_.nodes, seen.point));
        features_ = feature_breaks(model_, static_cast<double>(lower_), static_cast<double>(upper_));
        place_open_ends();
        const auto is_double = [](const wide& x) { return wide(static_cast<double>(x)) == x; };
        const bool exact_places = is_double(task_.left) && is_double(task_.right) &&
                                  std::all_of(task_.points.begin(), task_.points.end(), is_double);
        in_double_ = in_double_ && (exact_places || position_bits(piece<wide>{task_.left, task_.right}) < 1.5);
    }
    spectral_solver(const spectral_solver&) = delete;
    spectral_solver& operator=(const spectral_solver&) = delete;
    ~spectral_solver() = default;

    /// Goes with each solution.
    std::string caveat;

    [[nodiscard]] const setting& task() const { return task_; }

    /// Sets the sample points that a start may spend before it is near a solution.
    spectral_solver& limited(double budget) {
        task_.budget = budget;
        return *this;
    }

    /// The seed with the problem's own narrow features among its breaks.
    [[nodiscard]] seed with_features(seed guess) const {
        guess.breaks.insert(guess.breaks.end(), features_.begin(), features_.end());
        std::sort(guess.breaks.begin(), guess.breaks.end());
        return guess;
    }

    /// With `stay_near`, only the solution that the guess leads to will do.
    [[nodiscard]] shared_state solve(seed guess, bool stay_near) const {
        if (is_initial_value_problem()) {
            const auto state = solve_initial_value_problem(*system_, digits_, guess, stay_near, *task_.watch);
            state->caveat = caveat;
            return state;
        }
        try {
            return package(
                solve_boundary_problem(*system_, task_, with_features(std::move(guess)), in_double_, stay_near));
        } catch (stalled& failure) {
            give_up(failure, *system_, digits_, piecewise(std::move(failure.best)),
                    "Newton's method on Chebyshev pieces");
        }
    }

    [[nodiscard]] shared_state package(outcome result) const {
        const slot_layout& layout = model_.layout;
        const auto state = new_state(*system_, digits_, result.bits, {task_.left, task_.right});
        const scoped_bits enough(state->bits);
        const std::vector<double> sizes = result.in_double.empty()
                                              ? magnitudes_of(result.pieces, layout, false, false)
                                              : magnitudes_of(result.in_double, layout, false, false);
        for (const bool right : {false, true}) {
            if (!(right ? task_.open_right : task_.open_left)) continue;
            const wide end = right ? result.pieces.back().right : result.pieces.front().left;
            const far_field field =
                measure_far_field<wide>(layout, reader_of(result.pieces), sizes, task_.anchor(), end);
            extend(layout, result.pieces, 2 * end - task_.anchor(), field.degrees, 4);
        }
        state->statistics = tally_since(std::exchange(tally_before_, tally),
                                        result.in_double.empty() ? result.bits : std::numeric_limits<double>::digits);
        state->errors = std::move(result.errors);
        for (std::size_t slot = 0; slot < layout.slots; ++slot) state->errors[slot] += result.in_double.empty() ? 4 : 1;
        // The finer grid of the last check leaves negligible coefficients behind.
        for (piece<wide>& p : result.pieces) {
            for (const std::size_t slot : layout.states)
                drop_negligible(p.slots[slot], state->errors[slot], task_.target);
        }
        // Rounding a point to a double must not move the value by more than rounding the value does.
        const double reach = std::max(log2_size(lower_), log2_size(upper_));
        if (layout.unknowns() == 1 && layout.orders[0] > 1 && reach + sizes[1] < sizes[0] + 4)
            state->quick_pieces = std::move(result.in_double);
        state->pieces = piecewise(std::move(result.pieces));
        state->method = "Newton's method on Chebyshev pieces, checked on a finer grid";
        state->caveat = caveat;
        state->work = meter.done - work_before_;
        return state;
    }

    [[nodiscard]] bool is_initial_value_problem() const { return initial_point(*system_) != none; }

private:
    /// The first stand-ins for infinity lie beyond every finite point that matters.
    void place_open_ends() {
        task_.open_left = !is_finite(lower_);
        task_.open_right = !is_finite(upper_);
        if (!task_.is_open()) return;
        const wide anchor = !task_.open_left ? lower_ : !task_.open_right ? upper_ : wide{};
        wide reach(4);
        for (const std::vector<wide>* places : {&task_.points, &features_}) {
            for (const wide& x : *places) {
                if (is_finite(x)) reach = std::max(reach, 2 * abs(x - anchor));
            }
        }
        if (task_.open_left) task_.left = anchor - reach;
        if (task_.open_right) task_.right = anchor + reach;
    }

    const ode_system* system_;
    model model_;
    int digits_;
    bool in_double_;
    setting task_;
    wide lower_;
    wide upper_;
    std::vector<wide> features_;
    double work_before_ = meter.done;
    /// Each solution counts what was done since the one before.
    mutable solve_statistics tally_before_ = tally;
};

}  // namespace opim::detail
