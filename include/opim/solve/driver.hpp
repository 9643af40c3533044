#pragma once

// `solve` from a validated problem to a solution or an explanation.

#include <algorithm>
#include <cmath>
#include <memory>
#include <string>
#include <vector>

#include "opim/bvp/features.hpp"
#include "opim/ivp/dormant.hpp"
#include "opim/ivp/first_order.hpp"
#include "opim/ivp/initial_values.hpp"
#include "opim/ivp/march.hpp"
#include "opim/solve/seeds.hpp"

namespace opim::detail {

/// One problem at one accuracy, ready for any number of starts.
class spectral_solver {
public:
    spectral_solver(const ode_system& system, int digits, bool in_double, monitor& watch)
        : system_(&system), model_(model_of(system)), digits_(digits), in_double_(in_double && digits <= 14) {
        task_.target = -digits * bits_per_digit;
        // A piece beside a singular end is far narrower than the digits, and an unstable problem magnifies any error in
        // where it starts.
        const scoped_bits positions(2 * bits_for_digits(digits) + std::lround(most_extra_bits(task_.target)) + 128);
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
        try {
            if (!is_initial_value_problem())
                return package(
                    solve_boundary_problem(*system_, task_, with_features(std::move(guess)), in_double_, stay_near));
            guess.breaks = features_;
            const std::optional<ode_system> simpler = without_dormant_unknowns(*system_);
            if (!simpler) return package(march_stably(guess, stay_near));
            return package(spectral_solver(*simpler, digits_, in_double_, *task_.watch).march_stably(guess, stay_near));
        } catch (stalled& failure) {
            if (is_initial_value_problem()) check_initial_values(*system_, task_.points[0]);
            const std::string message = explain(failure);
            throw not_converged(message, best_of(std::move(failure.best)));
        }
    }

    [[nodiscard]] shared_state package(outcome result) const {
        const slot_layout& layout = model_.layout;
        const auto state = std::make_shared<solution_state>(
            *system_, digits_, std::max(result.bits, bits_for_digits(digits_ + 12)) + extra_position_bits());
        const scoped_bits enough(state->bits);
        const std::vector<double> sizes = result.in_double.empty()
                                              ? magnitudes_of(result.pieces, layout, false, false)
                                              : magnitudes_of(result.in_double, layout, false, false);
        for (const bool right : {false, true}) {
            if (!(right ? task_.open_right : task_.open_left)) continue;
            const wide end = right ? result.pieces.back().right : result.pieces.front().left;
            const far_field field = measure_far_field<wide>(layout, result.pieces, sizes, task_.anchor(), end);
            extend(layout, result.pieces, 2 * end - task_.anchor(), field.degrees, 4);
        }
        state->errors = std::move(result.errors);
        for (std::size_t slot = 0; slot < layout.slots; ++slot) state->errors[slot] += result.in_double.empty() ? 4 : 1;
        drop_negligible(result.pieces, state->errors);
        // Rounding a point to a double must not move the value by more than rounding the value does.
        const double reach = std::max(log2_size(lower_), log2_size(upper_));
        if (layout.unknowns() == 1 && layout.orders[0] > 1 && reach + sizes[1] < sizes[0] + 4)
            state->quick_pieces = std::move(result.in_double);
        state->pieces = piecewise(std::move(result.pieces));
        state->method = "Newton's method on Chebyshev pieces, checked on a finer grid";
        if (system_->eps_is_assumed)
            state->warnings.emplace_back(
                "eps has no value, so it is taken as 1; to give it one, add an item such as eps == 0.1");
        state->caveat = caveat;
        state->work = meter.done - work_before_;
        state->sharpen = &sharpen_solution;
        return state;
    }

    [[nodiscard]] bool is_initial_value_problem() const {
        for (std::size_t i = 0; i < task_.points.size(); ++i) {
            if (model_.observations[i].point == none || task_.points[i] != task_.points[0]) return false;
        }
        return !task_.points.empty() && is_finite(task_.points[0]) &&
               system_->written_equations == system_->equations.size();
    }

private:
    [[nodiscard]] long extra_position_bits() const {
        return std::lround(position_bits(piece<wide>{task_.left, task_.right}));
    }

    /// The first stand-ins for infinity lie beyond every finite point that matters.
    void place_open_ends() {
        task_.open_left = !is_finite(lower_);
        task_.open_right = !is_finite(upper_);
        if (!task_.is_open()) return;
        const wide anchor = !task_.open_left ? lower_ : !task_.open_right ? upper_ : wide{};
        wide reach(4);
        for (const std::vector<wide>* places : {&task_.points, &features_}) {
            for (const wide& x : *places) {
                if (is_finite(x)) reach = std::max(reach, 2 * absolute(x - anchor));
            }
        }
        if (task_.open_left) task_.left = anchor - reach;
        if (task_.open_right) task_.right = anchor + reach;
    }

    [[nodiscard]] outcome march_both_ways(const seed& guess, bool stay_near) const {
        const model stepping = marching_model_of(*system_);
        const wide& origin = task_.points[0];
        outcome whole{{}, std::vector<double>(model_.layout.slots, -unbounded)};
        for (const bool forward : {false, true}) {
            if (origin == (forward ? upper_ : lower_)) continue;
            outcome part = march_to_end(*system_, task_, stepping, guess, origin, forward, in_double_, stay_near);
            std::move(part.pieces.begin(), part.pieces.end(), std::back_inserter(whole.pieces));
            for (std::size_t slot = 0; slot < whole.errors.size(); ++slot)
                whole.errors[slot] = std::max(whole.errors[slot], part.errors[slot]);
            whole.bits = std::max(whole.bits, part.bits);
        }
        return whole;
    }

    [[nodiscard]] outcome march_stably(const seed& guess, bool stay_near) const {
        const slot_layout& layout = model_.layout;
        try {
            return march_both_ways(guess, stay_near);
        } catch (const needs_first_order&) {
            const auto restore = [&](mesh<wide>& pieces) {
                for (piece<wide>& p : pieces) p.slots = from_first_order(layout, std::move(p.slots));
            };
            const ode_system reduced = first_order_form(*system_);
            try {
                outcome result = spectral_solver(reduced, digits_, in_double_, *task_.watch)
                                     .march_both_ways(first_order_seed(layout, guess), stay_near);
                restore(result.pieces);
                result.errors = from_first_order(layout, std::move(result.errors));
                return result;
            } catch (stalled& failure) {
                restore(failure.best);
                throw;
            }
        }
    }

    /// Drops the coefficients that are far below the error, which the finer grid of the last check leaves behind.
    void drop_negligible(mesh<wide>& pieces, const std::vector<double>& errors) const {
        for (piece<wide>& p : pieces) {
            for (const std::size_t slot : model_.layout.states) {
                const double level = std::min(errors[slot], log2_largest<wide>(p.slots[slot]) + task_.target) - 10;
                p.slots[slot].resize(significant_length(p.slots[slot], level));
            }
        }
    }

    [[nodiscard]] shared_state best_of(mesh<wide> pieces) const {
        if (pieces.empty()) return nullptr;
        const auto state =
            std::make_shared<solution_state>(*system_, digits_, bits_for_digits(digits_ + 12) + extra_position_bits());
        state->lower = pieces.front().left;
        state->upper = pieces.back().right;
        state->pieces = piecewise(std::move(pieces));
        state->errors.assign(model_.layout.slots, unbounded);
        state->method = "Newton's method on Chebyshev pieces, which did not converge";
        state->warnings.emplace_back(
            "this is the last iterate of a solve that did not converge; none of its digits is promised");
        state->sharpen = &sharpen_solution;
        return state;
    }

    [[nodiscard]] std::string explain(const stalled& failure) const {
        const std::string place = std::string(system_->variable_name()) + " = " + decimal_text(failure.where, 6);
        const long reached =
            std::clamp(std::lround(-failure.reached / bits_per_digit), 0L, static_cast<long>(digits_) - 1);
        const std::string opening =
            "solve reached about " + std::to_string(reached) + " of " + std::to_string(digits_) + " digits: ";
        switch (failure.cause) {
            case trouble::undefined:
                return opening + "the equation has no real value near " + place +
                       " along the iterate; try a .guess on which it is defined, or a shorter domain";
            case trouble::negative_base:
                return "solve stopped near " + place +
                       ", where the solution needs a fractional power of a negative number; try a domain that stops "
                       "short of it, or another .guess";
            case trouble::singular:
                return "solve reached no correct digit: the linearised problem is singular, with its largest residual "
                       "near " +
                       place +
                       ", so there is no solution, or none that stands clear of others; check the conditions for "
                       "resonance, or try a "
                       ".guess";
            case trouble::unresolved:
                return opening + "the solution cannot be resolved near " + place +
                       ", where it may be singular; try a domain that stops short of it, or a .guess";
            case trouble::noisy:
                return opening + "the error does not fall as the grid and the precision rise, most of all near " +
                       place + "; try a .guess, a shorter domain or fewer digits";
            case trouble::unstable:
                return "solve stopped near " + place +
                       ", where the solution is so unstable that errors outgrow any moderate precision; try a shorter "
                       "domain, or a condition at the far end";
            case trouble::unsettled:
                return "solve stopped at " + place +
                       ", where the solution has still not settled to a polynomial, so it may have no limit at "
                       "infinity; try a finite domain";
            case trouble::pole:
                return "solve stopped at " + place +
                       ", where the solution has a pole or another singularity; try a domain that stops short of it";
            case trouble::branching:
                return "solve stopped at " + place +
                       ", where steps passed the limit on their work. The equation is nonlinear in its highest "
                       "derivative, so its solutions may branch there; solve it for that derivative, or differentiate "
                       "it";
            case trouble::diverged:
                break;
        }
        return opening + "no step shrinks the correction, and the residual is largest near " + place +
               "; there may be no solution at these parameters, so try a .guess, or trace a branch from easier ones";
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
};

}  // namespace opim::detail
