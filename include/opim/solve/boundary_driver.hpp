#pragma once

// The starts of a boundary value problem, in turn: the guess or the plainest start, continuation in the small
// coefficient, other first stretches toward infinity, and other shapes.

#include <algorithm>
#include <array>
#include <functional>
#include <optional>

#include "opim/bvp/eigenvalue_start.hpp"
#include "opim/solve/escalation.hpp"
#include "opim/solve/homotopy.hpp"
#include "opim/solve/marching.hpp"

namespace opim::detail {

class boundary_driver {
public:
    boundary_driver(const ode_system& system, setting task, const seed& guess, bool in_double)
        : system_(&system), task_(std::move(task)), guess_(&guess), in_double_(in_double) {}

    /// With `stay_near`, only the solution that the guess leads to will do. It throws the first failure.
    outcome solve(bool stay_near) {
        if (!is_unguessed_eigenproblem(*system_, task_, *guess_)) return from_any_start(stay_near);
        if (from_nearest_mode()) return std::move(result_);
        task_.budget *= hasty_share;
        outcome other = from_any_start(stay_near);
        other.warning =
            "the search for the level nearest to the starting value did not settle, so this one may not be the "
            "nearest; a .guess chooses the level";
        return other;
    }

private:
    outcome from_any_start(bool stay_near) {
        const bool linear = task_.equations->is_linear();
        const bool is_guessed = count_guessed() == task_.layout().unknowns();
        if (!linear && !is_guessed && can_march(task_))
            return precision_escalation(task_, in_double_).from_double(marched_start(*system_, task_, *guess_));
        const int reach = reach_of_guess();
        // Across a thin layer, a plain start that does not arrive soon is slower than continuation.
        const bool is_hasty = !linear && !is_guessed && !stay_near && !task_.is_partial;
        setting first = with_reach(task_, reach);
        if (is_hasty) first.budget *= hasty_share;
        if (from_first_start(first)) return std::move(result_);
        const stalled& failure = failure_.value();
        // A linear problem has one solution at most, and another start can only find it a better mesh.
        const bool arrived = failure.reached < arrival && (linear || failure.cause == trouble::singular);
        if (!arrived && ((reach != 0 && from_first_start(task_)) ||
                         (!stay_near && from_other_starts(is_hasty && failure.out_of_budget, linear || is_guessed))))
            return std::move(result_);
        throw stalled(failure);
    }

    /// The shares of the budget for a start that has a better successor, and for each of the last resorts.
    static constexpr double hasty_share = 0.1;
    static constexpr double resort_share = 1.0 / 30;
    /// log₂ of an error that shows the start to have been good enough.
    static constexpr double arrival = -30;

    bool from_other_starts(bool was_cut_short, bool keeps_shape) {
        // In doublings of the distance: stretches for a solution that is wider than the equation suggests.
        constexpr std::array other_reaches{2, 4};
        constexpr std::size_t other_shapes = 10;
        const auto follow = [&]<floating T>(const setting& task, const T&) {
            return homotopy<T>(*system_, task, first_iterate<T>(task, *guess_)).follow();
        };
        if (attempt(task_, false, follow) || (was_cut_short && from_first_start(task_))) return true;
        setting cheap = task_;
        cheap.budget *= resort_share;
        for (const int reach : other_reaches) {
            if (task_.is_open() && from_first_start(with_reach(cheap, reach))) return true;
        }
        for (std::size_t n = 0; n < other_shapes && !keeps_shape; ++n) {
            const auto varied = [&]<floating T>(const setting& task, const T&) {
                return first_iterate<T>(task, *guess_, varied_offset(task, n));
            };
            if (attempt(cheap, false, varied)) return true;
        }
        return false;
    }

    bool from_first_start(const setting& task) {
        return attempt(task, true,
                       [&]<floating T>(const setting& own, const T&) { return first_iterate<T>(own, *guess_); });
    }

    bool from_nearest_mode() {
        return attempt(task_, true, [&]<floating T>(const setting& own, const T&) {
            return nearest_mode<T>(*system_, own, *guess_);
        });
    }

    /// `start` makes the first iterate in the type of its last argument. With `insists`, a start that fails in `double`
    /// may be repeated in wide numbers.
    template <class Start>
    requires std::invocable<Start, setting, double> && std::invocable<Start, setting, wide>
    bool attempt(const setting& task, bool insists, Start start) {
        precision_escalation steps(task, in_double_);
        try {
            result_ = insists || !fits_double(task) ? steps.solve(std::bind_front(start, std::cref(task)))
                                                    : steps.from_double(start(task, double{}));
            return true;
        } catch (const stalled& failure) {
            if (!failure_) failure_ = failure;
            return false;
        }
    }

    [[nodiscard]] std::size_t count_guessed() const {
        return static_cast<std::size_t>(
            std::ranges::count_if(guess_->functions, [](const guess_function& f) { return f != nullptr; }));
    }

    /// The doublings of the first stretch within which a guess takes its shape. A shorter stretch would cut off some of
    /// the zeros that choose an excited state. 0 if the guess does not settle soon.
    [[nodiscard]] int reach_of_guess() const {
        constexpr int most_halvings = 8;
        if (!task_.is_open() || count_guessed() == 0) return 0;
        const slot_layout& layout = task_.layout();
        std::vector<double> sizes(layout.slots, -infinity);
        const auto value = [&](std::size_t slot, const wide& x) {
            const std::size_t u = layout.unknown_of(slot);
            wide own = guess_->covers(u) ? guess_->functions[u](slot - layout.offsets[u], x) : wide{};
            sizes[slot] = std::max(sizes[slot], log2_size(own));
            return own;
        };
        for (int doublings = -most_halvings; doublings <= most_mode_doublings; ++doublings) {
            const setting longer = with_reach(task_, doublings);
            const auto has_settled = [&](const wide& end) {
                return measure_far_field(layout, value, sizes, task_.anchor(), end).drift < taken_shape;
            };
            const bool left = !task_.open_left || has_settled(longer.left);
            if ((!task_.open_right || has_settled(longer.right)) && left && doublings >= 0) return doublings;
        }
        return 0;
    }

    const ode_system* system_;
    setting task_;
    const seed* guess_;
    bool in_double_;
    outcome result_;
    std::optional<stalled> failure_;
};

}  // namespace opim::detail
