#pragma once

// Steps in one number type, each by the cheaper method. Taylor's is the rule. When its steps are hindered, collocation
// is tried on a step long enough to repay its cost, and keeps the lead for as long as it does. A failed trial doubles
// the wait for the next, so trials never cost more than a small share.

#include <algorithm>
#include <functional>
#include <optional>
#include <vector>

#include "opim/ivp/implicit_step.hpp"
#include "opim/ivp/start.hpp"
#include "opim/ivp/taylor_stepper.hpp"

namespace opim::detail {

template <stepping_number T>
class integrator {
public:
    integrator(stepping_model& problem, course& run, handover& state, trajectory& steps, const wide& end, bool forward)
        : problem_(&problem), run_(&run), state_(&state), steps_(&steps), end_(&end), report_(problem.layout.slots) {
        for (const wide& value : state.values) slots_.push_back(T(value));
        const double level = run.control.level();
        if (problem.is_explicit()) {
            taylor_.emplace(problem, level, taylor_stepper<T>::degree_for(level), forward);
            taylor_->length = state.length;
        }
        uses_variable_ = taylor_ ? taylor_->uses_variable() : implicit().stepper().machine().uses_variable();
        // Measured: a collocation step costs about as much as one Taylor step for every four bits.
        advantage_ = -level / 4;
        wait_ = patience_ = least_wait();
        leads_implicitly_ = !taylor_ || state.needs_stronger_factors;
    }

    /// Takes one step. False if this number type will not do, and then `state` holds what the next needs.
    bool advance() {
        const bool stepped = has_room() && take_step();
        if (!stepped) {
            hand_over();
            return false;
        }
        const ranged distance = travelled_ =
            is_zero(travelled_) ? abs(ranged(run_->x - run_->origin)) : travelled_ + last_length_;
        if (state_->collapse.shows_pole(last_length_, distance, change_)) throw stalled(trouble::pole, run_->x);
        if (last_length_ < ldexp(distance, -deepest())) throw stalled(trouble::unresolved, run_->x);
        return true;
    }

    /// Writes the present values into `state`.
    void hand_over() const {
        for (std::size_t slot = 0; slot < slots_.size(); ++slot) state_->values[slot] = wide(slots_[slot]);
    }

private:
    /// The bits by which a step may be shorter than the way so far. It allows a solution like x^(1/12).
    [[nodiscard]] long deepest() const { return std::lround(200 - 12 * run_->control.level()); }

    implicit_step<T>& implicit() {
        if (implicit_) return *implicit_;
        implicit_.emplace(*problem_, *run_, *end_);
        if constexpr (std::same_as<T, wide>) {
            if (state_->needs_stronger_factors) implicit_->stepper().strengthen();
        }
        return *implicit_;
    }

    /// Whether the precision tells the places within a step apart, and the values are in range.
    [[nodiscard]] bool has_room() const {
        constexpr long spare_bits = 8;
        constexpr double largest_twofold = 0x1p700;
        const long room = arithmetic<T>::bits() + std::lround(run_->control.level()) - spare_bits;
        if (uses_variable_ && abs(ranged(run_->x)) > ldexp(state_->length, room)) return false;
        if constexpr (std::same_as<T, twofold>) {
            return state_->length < largest_twofold && state_->length > 1 / largest_twofold &&
                   std::ranges::all_of(run_->magnitudes, [](const ranged& size) { return size < largest_twofold; });
        }
        return true;
    }

    bool take_step() {
        if (leads_implicitly_ && taylor_ && !is_at_break_ &&
            (state_->length < advantage_ * taylor_->length || --wait_ == 0)) {
            // Taylor's method gets one step, to show what it can do now.
            const ranged implicit_length = state_->length;
            if (!taylor_step()) return step_implicitly();
            leads_implicitly_ = implicit_length >= advantage_ * taylor_->length;
            wait_ = patience_ = leads_implicitly_ ? 2 * patience_ : least_wait();
            if (leads_implicitly_) state_->length = implicit_length;
            return true;
        }
        if (leads_implicitly_ || is_at_break_) return step_implicitly();
        if (taylor_->is_hindered && --wait_ == 0) {
            leads_implicitly_ = !implicit_attempt(advantage_ * taylor_->length).objection;
            wait_ = patience_ = leads_implicitly_ ? least_wait() : 2 * patience_;
            if (leads_implicitly_) return true;
            state_->length = taylor_->length;
        }
        return taylor_step() || step_implicitly();
    }

    bool taylor_step() {
        if (taylor_->step(*run_, slots_, *end_, report_) != taylor_result::stepped) return false;
        taylor_->record(run_->x, *steps_);
        accept(taylor_->stop, taylor_->length);
        state_->length = taylor_->length;
        return true;
    }

    step_verdict implicit_attempt(const ranged& length) {
        static const seed no_guess;
        implicit_step<T>& method = implicit();
        const step_verdict verdict =
            method.attempt(length, slots_, run_->steps == 0 ? state_->guess : no_guess, report_);
        const ranged tried = abs(ranged(method.stop - run_->x));
        state_->length = tried * ranged::power_of_two(verdict.change);
        if (verdict.objection) return verdict;
        method.record(run_->x, *steps_);
        accept(method.stop, tried);
        is_at_break_ = method.ends_at_zero;
        if (is_at_break_) state_->length = larger(state_->length, length);
        if (taylor_) taylor_->forget();
        return verdict;
    }

    /// Shortens the step until one is accepted.
    bool step_implicitly() {
        // After a few, each rejection shortens by more, as only a singular start needs that many.
        constexpr int patient_rejections = 3;
        constexpr int most_failures = 16;
        const ranged first = state_->length;
        for (int rejections = 0, failures = 0; has_room(); ++rejections) {
            const step_verdict verdict = implicit_attempt(state_->length);
            if (!verdict.objection) {
                if (taylor_ && !leads_implicitly_) taylor_->length = state_->length;
                return true;
            }
            if (verdict.needs_stronger_factors && !std::exchange(state_->needs_stronger_factors, true)) return false;
            if (verdict.objection == trouble::undefined && std::same_as<T, twofold> && failures > 1) break;
            failures += verdict.objection == trouble::unresolved ? 0 : 1;
            state_->length = ldexp(state_->length, -std::clamp(rejections - patient_rejections, 0, 16));
            if (failures > most_failures || state_->length < ldexp(first, -deepest()) ||
                (verdict.objection == trouble::branching && state_->length < ldexp(travelled_, -24)))
                throw stalled(*verdict.objection, run_->x);
        }
        return false;
    }

    void accept(const wide& stop, const ranged& length) {
        change_ = 0;
        for (const std::size_t slot : problem_->promised) {
            const ranged now(slots_[slot]);
            change_ = larger(change_, share_of(abs(now - std::exchange(before_[slot], now)),
                                               larger(run_->magnitudes[slot], report_.sizes[slot])));
        }
        last_length_ = length;
        run_->advance(stop, report_);
    }

    /// The hindered steps before the first trial.
    [[nodiscard]] std::size_t least_wait() const { return static_cast<std::size_t>(advantage_ / 4) + 1; }

    stepping_model* problem_;
    course* run_;
    handover* state_;
    trajectory* steps_;
    const wide* end_;
    std::vector<T> slots_;
    step_report report_;
    std::optional<taylor_stepper<T>> taylor_;
    std::optional<implicit_step<T>> implicit_;
    bool uses_variable_ = false;
    double advantage_ = 0;
    bool leads_implicitly_ = false;
    /// Whether the run stands at a singular point, where no Taylor series may be trusted.
    bool is_at_break_ = false;
    std::size_t wait_ = 0;
    std::size_t patience_ = 0;
    ranged last_length_;
    ranged travelled_;
    /// The largest relative change of a slot on the last step, and the slots after it.
    ranged change_;
    std::vector<ranged> before_ = std::vector<ranged>(report_.sizes.size());
};

}  // namespace opim::detail
