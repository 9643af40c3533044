#pragma once

// `solve` from a validated problem to a solution or an explanation. A boundary value problem is solved in its natural
// units, so every size that the heuristics assume is about 1.

#include <algorithm>
#include <functional>
#include <limits>
#include <memory>
#include <string>
#include <vector>

#include "opim/bvp/features.hpp"
#include "opim/bvp/partition.hpp"
#include "opim/solve/boundary_driver.hpp"
#include "opim/solve/driver.hpp"
#include "opim/solve/unit_conversion.hpp"

namespace opim::detail {

/// One problem at one accuracy, ready for any number of starts.
class spectral_solver {
public:
    spectral_solver(const ode_system& system, int digits, bool in_double, monitor& watch)
        : system_(&system),
          parts_(partition_of(system, digits)),
          model_(model_of(parts_ ? parts_->system : system)),
          digits_(digits),
          in_double_(in_double && digits < std::numeric_limits<double>::digits10) {
        // Ends that `double` rounds may cost this many bits of the domain's length.
        constexpr double harmless_rounding = 1.5;
        task_.target = -digits * bits_per_digit;
        const scoped_bits positions(bits_for_places(digits));
        task_.equations = &model_;
        task_.watch = &watch;
        watch.now.target_digits = digits;
        task_.left = shortest(point_value(system.nodes, system.lower));
        task_.right = shortest(point_value(system.nodes, system.upper));
        adopt_units();
        if (parts_) adopt_breaks(*parts_);
        task_ = task_for(model_);
        features_ = feature_breaks(model_, static_cast<double>(task_.left), static_cast<double>(task_.right));
        place_open_ends();
        const auto is_double = [](const wide& x) { return wide(static_cast<double>(x)) == x; };
        const bool exact_places =
            is_double(task_.left) && is_double(task_.right) && std::ranges::all_of(task_.points, is_double);
        in_double_ = in_double_ && std::ranges::all_of(task_.breaks, is_double) &&
                     (exact_places || position_bits(piece<wide>{task_.left, task_.right}) < harmless_rounding);
    }
    spectral_solver(const spectral_solver&) = delete;
    spectral_solver& operator=(const spectral_solver&) = delete;
    ~spectral_solver() = default;

    /// Goes with each solution.
    std::string caveat;

    /// In the natural units.
    [[nodiscard]] const setting& task() const { return task_; }
    [[nodiscard]] const unit_system& units() const { return units_; }

    /// The same for another model of this problem, in the same units.
    [[nodiscard]] setting task_for(const model& other) const {
        const scoped_bits positions(bits_for_places(digits_));
        setting task = task_;
        task.equations = &other;
        task.points.clear();
        task.reads_right.clear();
        for (const observation& seen : other.observations) {
            const wide x = seen.point == none ? wide{} : point_value(other.nodes, seen.point);
            const break_point* const at =
                parts_ && seen.point != none ? break_at(parts_->breaks, x, bits_for_breaks(-task_.target)) : nullptr;
            task.points.push_back(exactly_scaled(at != nullptr ? at->place : x, -units_.variable));
            if (parts_)
                task.reads_right.push_back(
                    at != nullptr && (seen.approach == unsided ? at->belongs_right : seen.approach == from_right));
        }
        return task;
    }

    /// The first stretch, in the user's units.
    [[nodiscard]] piece<wide> stretch() const {
        return {exactly_scaled(task_.left, units_.variable), exactly_scaled(task_.right, units_.variable)};
    }

    /// Sets the sample points that a start may spend before it is near a solution.
    spectral_solver& limited(double budget) {
        task_.budget = budget;
        return *this;
    }

    /// The seed in the natural units, with the problem's own narrow features among its breaks.
    [[nodiscard]] seed prepared(seed guess) const {
        guess = in_natural_units(std::move(guess), units_);
        guess.breaks.insert(guess.breaks.end(), features_.begin(), features_.end());
        std::sort(guess.breaks.begin(), guess.breaks.end());
        return guess;
    }

    /// The first iterate, in the user's units.
    [[nodiscard]] mesh<wide> first_pieces(const seed& guess) const {
        try {
            return in_user_units(first_iterate<wide>(task_, prepared(guess)), model_.layout, units_);
        } catch (const stalled& failure) {
            give_up(failure, *system_, digits_, {}, "");
        }
    }

    /// With `stay_near`, only the solution that the guess leads to will do.
    [[nodiscard]] shared_state solve(const seed& guess, bool stay_near) const {
        if (is_initial_value_problem()) {
            const auto state = solve_initial_value_problem(*system_, digits_, guess, stay_near, *task_.watch);
            state->caveat = caveat;
            return state;
        }
        return explaining(
            [&] { return boundary_driver(*system_, task_, prepared(guess), in_double_).solve(stay_near); });
    }

    /// From pieces in the user's units that are near a solution, and hold every break. Open ends start where they end.
    [[nodiscard]] shared_state solve_from(mesh<wide> start, double log2_error) {
        start = in_user_units(std::move(start), model_.layout, units_.inverted());
        if (task_.open_left) task_.left = start.front().left;
        if (task_.open_right) task_.right = start.back().right;
        return explaining([&] {
            return precision_escalation(task_, false).from_wide({std::move(start), log2_error}, false);
        });
    }

    [[nodiscard]] shared_state package(outcome result) const {
        const slot_layout& layout = model_.layout;
        const bool from_double = !result.in_double.empty();
        // In bits: what the stated errors keep in hand beyond the estimate. `double` has little room.
        const double caution = from_double ? 1 : 4;
        const auto state = new_state(*system_, digits_, result.bits, {task_.left, task_.right});
        const scoped_bits enough(state->bits);
        const std::vector<double> sizes = from_double ? magnitudes_of(result.in_double, layout, false, false)
                                                      : magnitudes_of(result.pieces, layout, false, false);
        for (const bool right : {false, true}) {
            if (!(right ? task_.open_right : task_.open_left)) continue;
            mesh<wide>& pieces = result.pieces;
            const far_field field = measure_far_field<wide>(layout, reader_of(pieces), sizes, task_.anchor(),
                                                            right ? pieces.back().right : pieces.front().left);
            pieces.insert(right ? pieces.end() : pieces.begin(), tail_of(layout, pieces, task_.anchor(), right, field));
        }
        state->statistics = tally_since(std::exchange(tally_before_, tally),
                                        from_double ? std::numeric_limits<double>::digits : result.bits);
        state->errors = std::move(result.errors);
        for (std::size_t slot = 0; slot < layout.slots; ++slot)
            state->errors[slot] += caution + static_cast<double>(units_.of_slot(layout, slot));
        mesh<wide> pieces = in_user_units(std::move(result.pieces), layout, units_);
        // The finer grid of the last check leaves negligible coefficients behind.
        for (piece<wide>& p : pieces) {
            for (const std::size_t slot : layout.states)
                drop_negligible(p.slots[slot], state->errors[slot], task_.target);
        }
        if (reads_well_in_double(sizes))
            state->quick_pieces = in_user_units(std::move(result.in_double), layout, units_);
        state->pieces = piecewise(std::move(pieces));
        state->method = "Newton's method on Chebyshev pieces, checked on a finer grid";
        if (!result.warning.empty()) state->warnings.push_back(std::move(result.warning));
        state->caveat = caveat;
        if (parts_) state->set_breaks(parts_->breaks);
        if (parts_ && !parts_->breaks.empty() && result.bits > bits_for_breaks(-task_.target)) {
            throw not_converged(
                "the problem magnifies errors so much that its breaks are not placed finely enough; ask for more "
                "digits");
        }
        state->work = meter.done - work_before_;
        return state;
    }

    [[nodiscard]] bool is_initial_value_problem() const { return is_stepped(*system_); }

private:
    [[nodiscard]] shared_state explaining(const std::function<outcome()>& work) const {
        try {
            return package(work());
        } catch (stalled& failure) {
            failure.where = exactly_scaled(failure.where, units_.variable);
            give_up(failure, *system_, digits_,
                    piecewise(in_user_units(std::move(failure.best), model_.layout, units_)),
                    "Newton's method on Chebyshev pieces");
        }
    }

    static std::optional<partition> partition_of(const ode_system& system, int digits) {
        if ((system.nodes.is_plain && system.jumps.empty()) || is_stepped(system)) return std::nullopt;
        const scoped_bits places(bits_for_breaks(digits * bits_per_digit));
        return partitioner(system, digits * bits_per_digit).run();
    }

    void adopt_breaks(const partition& parts) {
        for (const break_point& b : parts.breaks) task_.breaks.push_back(exactly_scaled(b.place, -units_.variable));
        for (const auto& [place, slot] : parts.released)
            task_.released.emplace_back(exactly_scaled(place, -units_.variable), slot);
        task_.is_causal = parts.is_causal;
    }

    void adopt_units() {
        units_ = dimensional_analysis(*system_, model_, task_.left, task_.right).solve();
        if (units_.is_plain()) return;
        model_ = in_units(std::move(model_), *system_, units_);
        for (wide* end : {&task_.left, &task_.right}) *end = exactly_scaled(*end, -units_.variable);
        for (std::size_t slot = 0; slot < model_.layout.slots; ++slot)
            task_.user_units.push_back(-static_cast<double>(units_.of_slot(model_.layout, slot)));
    }

    /// The first stand-ins for infinity lie beyond every finite point that matters.
    void place_open_ends() {
        task_.open_left = !is_finite(task_.left);
        task_.open_right = !is_finite(task_.right);
        if (!task_.is_open()) return;
        const wide anchor = anchor_of(task_.left, task_.right);
        wide reach(least_distance);
        for (const std::vector<wide>* places : {&task_.points, &task_.breaks, &features_}) {
            for (const wide& x : *places) {
                if (is_finite(x)) reach = std::max(reach, 2 * abs(x - anchor));
            }
        }
        if (task_.open_left) task_.left = anchor - reach;
        if (task_.open_right) task_.right = anchor + reach;
    }

    /// Rounding a point to a `double` must not move the value by much more than rounding the value does.
    [[nodiscard]] bool reads_well_in_double(const std::vector<double>& sizes) const {
        // In bits: the spare accuracy of `double`, and units that leave half of its range.
        constexpr double spare = 4;
        constexpr long widest_unit = 500;
        const slot_layout& layout = model_.layout;
        if (layout.unknowns() > 1 || layout.orders[0] < 2 || task_.is_open() || !task_.released.empty()) return false;
        const double reach = std::max(log2_size(task_.left), log2_size(task_.right));
        return reach + sizes[1] < sizes[0] + spare &&
               std::max(std::abs(units_.variable), std::abs(units_.unknowns[0])) < widest_unit;
    }

    const ode_system* system_;
    std::optional<partition> parts_;
    model model_;
    unit_system units_;
    int digits_;
    bool in_double_;
    setting task_;
    std::vector<wide> features_;
    double work_before_ = meter.done;
    /// Each solution counts what was done since the one before.
    mutable solve_statistics tally_before_ = tally;
};

}  // namespace opim::detail
