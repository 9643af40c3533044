#pragma once

// A run from one regime to the next. A step on which a guard leaves its branch is taken again, up to that point. There
// the next regime is found by trial: one whose first step leaves its own branch gives way to the other side, and if
// that fails too the solution slides. An error in the time of a switch becomes one in the states, by the change of
// their rates.

#include <algorithm>
#include <deque>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "opim/ivp/event_search.hpp"
#include "opim/ivp/fixed_breaks.hpp"
#include "opim/ivp/start.hpp"
#include "opim/ivp/state_jump.hpp"

namespace opim::detail {

class switching {
public:
    /// If the problem has an event, the one nearest to `wanted` is sought.
    switching(const switched_problem& problem, course& run, trajectory& steps, const wide& end, const wide& wanted,
              double target)
        : problem_(&problem),
          run_(&run),
          steps_(&steps),
          first_step_(steps.size()),
          end_(end),
          forward_(end > run.origin),
          fixed_(problem, run.origin,
                 problem.event != none && smaller(wanted - run.origin, end - run.origin) ? wanted : end, end, target,
                 run.control.level()),
          stop_(fixed_.next().place) {
        if (problem.event != none) events.emplace(wanted);
    }

    /// Those that have been passed.
    std::vector<break_point> breaks;
    std::optional<event_search> events;

    /// Chooses the first regime. The values may be empty.
    void start(const std::vector<wide>& values) { now_ = regime_for(values); }

    [[nodiscard]] stepping_model& model() const { return now_->model.value(); }

    /// How far the present regime may go.
    [[nodiscard]] const wide& stop() const { return stop_; }

    [[nodiscard]] bool is_finished() const {
        return has_given_up_ || run_->x == end_ || (events && events->is_decided(run_->x, forward_));
    }

    void before_step(const handover& state) { saved_.emplace(checkpoint{*run_, state, steps_->size()}); }

    /// True if the equations, the stop or the state have changed.
    bool after_step(handover& state) {
        step_watch step(*steps_, forward_);
        std::optional<crossing> found = first_crossing(step, state.values);
        if (found && found->place == step.start()) {
            go_back(state);
            turn(*found, state);
            return true;
        }
        if (arrival_ && arrival_->delays) {
            const std::vector<wide> rates = step.values(step.start());
            go_back(state);
            shift_perturbations(rates, -1);
            arrival_->delays.reset();
            return true;
        }
        if (found) {
            go_back(state);
            stop_ = found->place;
            pending_ = std::move(found);
            return true;
        }
        arrival_.reset();
        if (events) events->watch(step, *now_, *run_, noise(state.values));
        if (run_->x != stop_ || is_finished()) return is_finished();
        state.length = larger(state.length, saved_.value().state.length);
        if (pending_ && run_->x != fixed_.next().place) {
            turn(crossing(*pending_), state);
        } else {
            pass_fixed_break(state);
        }
        return true;
    }

    /// A regime may have no solution beyond its guard, as √y has none beyond y = 0. False if no guard is that near.
    bool get_past_stall(handover& state) {
        // The steps close in on such a point only to within their own errors.
        constexpr long margin = 8;
        if (saved_) go_back(state);
        for (const watched_guard& own : now_->watched) {
            const guard& source = problem_->set.guards[own.guard];
            const state_function::reading here = own.function.at(run_->x, state.values);
            if (own.exit || source.table != none ||
                abs(ranged(here.value)) > ldexp(here.response(noise(state.values)), margin))
                continue;
            for (const long branch : {1L, 0L}) {
                if (branch == own.branch || was_tried(own.guard, branch)) continue;
                turn({run_->x, &own, branch}, state);
                return true;
            }
        }
        if (!events || steps_->size() == first_step_) return false;
        step_watch step(*steps_, forward_);
        events->offer(step, *now_, *run_, run_->x);
        return give_up();
    }

    /// Ends a search for an event with the nearest so far. False if there is none.
    bool give_up() { return has_given_up_ = events && events->nearest; }

    /// Whether every guard keeps its branch along the last step, if that goes on for ever.
    [[nodiscard]] bool holds_beyond() const {
        // Out to 10¹⁸ times the distance, at places that share no period.
        constexpr int samples = 400;
        constexpr double doublings_between = 0.15;
        step_watch tail(*steps_, forward_);
        for (int k = 0; k < samples; ++k) {
            const wide x = run_->origin + (tail.start() - run_->origin) * wide(std::exp2(doublings_between * k));
            const std::vector<wide> values = tail.values(x);
            for (const watched_guard& own : now_->watched) {
                const state_function::reading there = own.function.at(x, values);
                const guard& source = problem_->set.guards[own.guard];
                const wide slack(there.response(noise(values)));
                if (!problem_->set.is_near_level(source, there.value, slack) &&
                    problem_->set.branch_at(source, there.value) != own.branch)
                    return false;
            }
        }
        return true;
    }

private:
    struct checkpoint {
        course run;
        handover state;
        std::size_t steps;
    };

    struct crossing {
        wide place;
        const watched_guard* watched;
        long branch;
    };

    /// How the run came to the place at which it is choosing a regime.
    struct arrival {
        std::shared_ptr<regime> behind;
        break_point at;
        std::vector<wide> values;
        std::vector<perturbed<ranged>> perturbations{};
        /// How much later each perturbed solution switches, until the rates beyond are known.
        std::optional<perturbed<ranged>> delays{};
        std::map<std::size_t, long> forced{};
        std::set<std::vector<long>> tried{};
    };

    /// By slot, the error within which a guard has no side. It is well above that of a step.
    [[nodiscard]] std::vector<ranged> noise(const std::vector<wide>& values) const {
        constexpr long margin = 6;
        std::vector<ranged> sizes = run_->magnitudes;
        for (std::size_t slot = 0; slot < values.size(); ++slot)
            sizes[slot] = ldexp(larger(sizes[slot], abs(ranged(values[slot]))) * run_->control.tolerance(), margin);
        return sizes;
    }

    [[nodiscard]] std::shared_ptr<regime> regime_for(const std::vector<wide>& values) const {
        return std::make_shared<regime>(*problem_,
                                        regime_request{run_->x, fixed_.inside(run_->x), forward_, values, noise(values),
                                                       arrival_ ? now_->branches : std::vector<long>{},
                                                       arrival_ ? arrival_->forced : std::map<std::size_t, long>{}});
    }

    void go_back(handover& state) {
        *run_ = saved_.value().run;
        state = saved_->state;
        steps_->truncate(saved_->steps);
    }

    std::optional<crossing> first_crossing(step_watch& step, const std::vector<wide>& values) {
        std::optional<crossing> first;
        for (const watched_guard& own : now_->watched) {
            if (first && first->place == step.start()) break;
            const guard& source = problem_->set.guards[own.guard];
            const branch_history history = step.follow(now_->nodes(), own.function, problem_->set.levels(source),
                                                       first ? first->place : step.stop(), run_->control.level(),
                                                       own.function.at(step.stop(), values).response(noise(values)));
            if (history.trouble_at) refuse(own.guard, *history.trouble_at);
            const auto other = std::ranges::find_if(
                history.runs, [&](const branch_run& r) { return r.branch != own.branch && r.branch != on_level; });
            if (other != history.runs.end() && other->from != step.stop())
                first = {other->from, &own, own.exit.value_or(other->branch)};
            if (history.grazes && source.is_abrupt && !own.exit) allow_for_grazing();
        }
        return first;
    }

    /// An excursion below the noise would last for about its square root.
    void allow_for_grazing() {
        for (const std::size_t slot : steps_->layout().states)
            run_->perturb(slot, run_->magnitudes[slot] * ranged::power_of_two(run_->control.level() / 2));
    }

    [[noreturn]] void refuse(std::size_t index, const wide& place) const {
        stalled failure(trouble::piling_up, place);
        failure.term = describe(problem_->set.nodes, problem_->set.guards[index].source);
        failure.is_certain = true;
        throw stalled(std::move(failure));
    }

    [[nodiscard]] bool was_tried(std::size_t index, long branch) const {
        std::vector<long> branches = now_->branches;
        branches[index] = branch;
        return arrival_ && arrival_->tried.contains(branches);
    }

    void pass_fixed_break(handover& state) {
        breaks.push_back(fixed_.next());
        arrival_ = {now_, fixed_.next(), state.values, run_->perturbations};
        fixed_.pass();
        enter_regime(state);
    }

    void turn(const crossing& found, handover& state) {
        const std::size_t index = found.watched->guard;
        if (!arrival_) arrive(found, state.values);
        arrival& here = arrival_.value();
        here.tried.insert(now_->branches);
        here.forced[index] = was_tried(index, found.branch) ? sliding : found.branch;
        if (was_tried(index, here.forced[index]) ||
            (here.forced[index] == sliding && problem_->set.guards[index].table != none))
            refuse(index, run_->x);
        enter_regime(state);
    }

    void arrive(const crossing& found, std::vector<wide> values) {
        const guard& source = problem_->set.guards[found.watched->guard];
        arrival_ = {now_, {run_->x}, {}};
        if (steps_->size() > first_step_) {
            breaks.push_back({run_->x});
            if (source.table == none) watch_for_pile_up(found.watched->guard);
            if (source.is_abrupt && !found.watched->exit) note_delays(found.watched->function, values);
            if (source.table == none) project(now_->function_of(source.argument), values);
        }
        arrival_->values = std::move(values);
        arrival_->perturbations = run_->perturbations;
    }

    void watch_for_pile_up(std::size_t index) {
        // So many switches in a row, within a stretch this many bits shorter than as many took before.
        constexpr std::size_t count = 6;
        constexpr long shrinking = 20;
        // On a half line, so many show that the solution never settles.
        constexpr std::size_t most_before_settling = 4'000;
        if (!is_finite(end_) && breaks.size() > most_before_settling) throw stalled(trouble::unsettled, run_->x);
        recent_.push_back(run_->x);
        if (recent_.size() < count) return;
        const ranged span = abs(ranged(recent_.back() - recent_.front()));
        recent_.pop_front();
        longest_span_ = larger(longest_span_, span);
        if (span < ldexp(longest_span_, -shrinking)) refuse(index, run_->x);
    }

    void note_delays(const state_function& f, const std::vector<wide>& values) {
        step_watch step(*steps_, forward_);
        const ranged slope = step.slope(now_->nodes(), f, run_->x);
        const state_function::reading here = f.at(run_->x, values);
        const ranged longest = abs(ranged(run_->x - run_->origin));
        perturbed<ranged>& delays = arrival_.value().delays.emplace();
        for (std::size_t p = 0; p < perturbation_count; ++p) {
            ranged miss(here.value);
            for (const auto& [slot, weight] : here.slopes) miss += ranged(weight) * run_->perturbations[slot][p];
            delays[p] = abs(miss) <= longest * abs(slope) ? -share_of(miss, slope) : longest;
        }
        shift_perturbations(step.values(run_->x), 1);
    }

    /// Moves each perturbed solution along these rates, by its delay or back.
    void shift_perturbations(const std::vector<wide>& slots, double sign) {
        for (const std::size_t slot : steps_->layout().states) {
            for (std::size_t p = 0; p < perturbation_count; ++p) {
                const ranged change = sign * ranged(slots[slot + 1]) * arrival_.value().delays.value()[p];
                run_->perturbations[slot][p] += change;
                run_->errors[slot] = larger(run_->errors[slot], abs(change));
            }
        }
    }

    /// Takes the last errors out of a guard that is zero but for them, so that a root of it can start from there.
    void project(const state_function& f, std::vector<wide>& values) const {
        const state_function::reading here = f.at(run_->x, values);
        const auto pull = [&](const std::pair<std::size_t, wide>& s) {
            return abs(ranged(s.second)) * run_->magnitudes[s.first];
        };
        const auto strongest = std::ranges::max_element(here.slopes, std::less{}, pull);
        if (strongest != here.slopes.end() &&
            abs(ranged(here.value)) < pull(*strongest) * ranged::power_of_two(run_->control.level() / 2))
            values[strongest->first] -= here.value / strongest->second;
    }

    void enter_regime(handover& state) {
        const arrival& here = arrival_.value();
        const std::vector<const interface*> jumps = fixed_.jumps_at(run_->x);
        state.values = here.values;
        run_->perturbations = here.perturbations;
        now_ = regime_for(state.values);
        if (steps_->size() > first_step_ && (!jumps.empty() || !problem_->system.fluxes.empty())) {
            // The states beyond may lie on other branches, under which the fluxes differ again.
            now_ = regime_for(state_jump(*problem_, jumps, *here.behind, *now_, here.at, forward_)(here.values));
            const state_jump across(*problem_, jumps, *here.behind, *now_, here.at, forward_);
            state.values = across(here.values);
            across.carry(here.values, state.values, run_->perturbations);
        }
        state.collapse = {};
        run_->change_equations();
        pending_.reset();
        saved_.reset();
        stop_ = fixed_.next().place;
    }

    const switched_problem* problem_;
    course* run_;
    trajectory* steps_;
    std::size_t first_step_;
    wide end_;
    bool forward_;
    fixed_breaks fixed_;
    wide stop_;
    std::shared_ptr<regime> now_;
    /// From before the last step.
    std::optional<checkpoint> saved_;
    /// The crossing at the stop.
    std::optional<crossing> pending_;
    std::optional<arrival> arrival_;
    std::deque<wide> recent_;
    ranged longest_span_;
    bool has_given_up_ = false;
};

}  // namespace opim::detail
