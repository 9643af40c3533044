#pragma once

// Initial value problems to the digits asked for. A run follows the growth of its own errors, and one that misses the
// promise says by how much to tighten the next. Where many digits are wanted, a first run in pairs of doubles finds
// that out, and finds any pole, for a small share of the cost.

#include <algorithm>
#include <optional>
#include <vector>

#include "opim/ivp/dormant.hpp"
#include "opim/ivp/run.hpp"
#include "opim/solve/opening.hpp"

namespace opim::detail {

struct ivp_outcome {
    trajectory steps;
    /// log₂ of an estimate of each slot's error.
    std::vector<double> errors;
    long bits = 0;
    /// log₂ of the largest size of a slot at the end of a step.
    double size = -infinity;
    std::vector<break_point> breaks{};
    std::optional<located_event> event{};
};

class initial_value_driver {
public:
    /// `target` is log₂ of the relative error that is promised. `event` is an expression whose zero `locate` is to
    /// find.
    initial_value_driver(const ode_system& system, double target, monitor& watch, node_id event = none)
        : simpler_(system.nodes.is_plain && event == none ? without_dormant_unknowns(system) : std::nullopt),
          problem_(simpler_ ? *simpler_ : system),
          result_{trajectory(problem_.layout), std::vector<double>(problem_.layout.slots, -infinity)},
          target_(target),
          watch_(&watch) {
        if (!system.nodes.is_plain || event != none) switches_.emplace(system, event);
    }
    initial_value_driver(const initial_value_driver&) = delete;
    initial_value_driver& operator=(const initial_value_driver&) = delete;
    ~initial_value_driver() = default;

    /// If it throws `stalled`, `result` holds the steps as far as they came.
    void solve(const wide& origin, const wide& lower, const wide& upper, const seed& guess, bool stay_near) {
        for (const bool forward : {false, true}) {
            const wide& end = forward ? upper : lower;
            if (origin == end) continue;
            const wide toward = is_finite(end) ? end : origin + wide(forward ? least_distance : -least_distance);
            const std::size_t first = result_.steps.size();
            try {
                reach({{origin, toward, &guess, stay_near, watch_},
                       end,
                       target_,
                       first_level(),
                       std::vector<ranged>(problem_.layout.slots),
                       switches_ ? &*switches_ : nullptr},
                      first);
            } catch (const stalled&) {
                if (!forward) result_.steps.reverse();
                throw;
            }
            if (!forward) result_.steps.reverse();
        }
    }

    /// The event between the origin and `end` that is nearest to `wanted`.
    located_event locate(const wide& origin, const wide& wanted, const wide& end, const seed& guess, bool stay_near) {
        const switched_problem& problem = switches_.value();
        reach({{origin, wanted, &guess, stay_near, watch_},
               end,
               target_,
               first_level(),
               std::vector<ranged>(problem_.layout.slots),
               &problem,
               wanted},
              0);
        if (result_.event) return *result_.event;
        stalled failure(trouble::no_event, end);
        failure.term = describe(problem.system.nodes, problem.event);
        throw stalled(std::move(failure));
    }

    ivp_outcome& result() { return result_; }

private:
    /// The bits that most problems lose, the estimate's own margin included.
    static constexpr double usual_loss = 24;
    /// The level of a run that is only meant to show the loss. It is fine enough to follow most solutions.
    static constexpr double trial_level = -52;
    /// Added to what a run says it lacks, since the next run's random signs differ.
    static constexpr double rerun_margin = 5;
    static constexpr int most_runs = 8;

    [[nodiscard]] double first_level() const {
        return target_ - usual_loss >= finest_twofold_level ? std::min(target_ - usual_loss, trial_level) : trial_level;
    }

    void reach(run_request request, std::size_t first_step) {
        const bool is_open = !is_finite(request.end);
        std::vector<double> zero_below(problem_.layout.slots, -infinity);
        std::optional<wide> earlier_stall;
        std::optional<std::pair<double, double>> earlier;
        // Whether the boundary value solver should propose the first step.
        bool with_opening = false;
        for (int runs = 1, stalls = 0, losses = 0;; ++runs) {
            result_.steps.truncate(first_step);
            ivp_run run(problem_, request, result_.steps);
            bool had_opening = false;
            try {
                const scoped_bits precision(run.first_precision());
                initial_state first = find_initial_state(run.equations(), request.start, request.level, with_opening);
                had_opening = first.has_opening;
                run.complete(std::move(first));
            } catch (stalled& failure) {
                result_.bits = std::max(result_.bits, run.bits);
                if (run.progress().steps == 0 && !had_opening && may_start_otherwise(failure) &&
                    !std::exchange(with_opening, true))
                    continue;
                failure.reached = run.progress().steps == 0 ? 0 : std::min(run.relative_error(), 0.0);
                // A run that has lost its digits may have strayed into trouble that the solution never meets.
                constexpr double same_within = -20;
                const bool is_confirmed =
                    earlier_stall && (failure.where == *earlier_stall ||
                                      log2_size(failure.where - *earlier_stall) <
                                          log2_size(failure.where - request.start.origin) + same_within);
                if (failure.is_certain || is_confirmed || ++stalls > 3 ||
                    (failure.cause == trouble::unsettled && failure.reached < -4) || run.progress().steps == 0)
                    throw;
                earlier_stall = failure.where;
                request.level = 2 * request.level - 16;
                continue;
            }
            const double excess = run.excess(zero_below);
            if (excess <= 0 && !run.is_lost()) return keep(run);
            if (run.is_lost() && (!is_open || ++losses > 3)) throw stalled(trouble::unstable, run.progress().x);
            const double tightening = tightening_after(run, request.level, excess, earlier);
            earlier = {request.level, excess};
            request.level -= tightening;
            if (runs == most_runs || !(target_ - request.level <= most_extra_bits(target_)))
                throw stalled(run.relative_error() > 0 ? trouble::unstable : trouble::noisy, run.progress().x);
            request.weights = weights_after(run, is_open);
        }
    }

    static bool may_start_otherwise(const stalled& failure) { return failure.cause != trouble::vanishing_base; }

    /// `earlier` holds the level and the excess of the run before.
    [[nodiscard]] double tightening_after(const ivp_run& run, double level, double excess,
                                          const std::optional<std::pair<double, double>>& earlier) const {
        // A run that has left the solution met another path's growth, which differs by about this share.
        constexpr double chaotic_share = 0.08;
        constexpr double most_stretch = 8;
        const double loss = run.relative_error() - level;
        if (run.is_lost()) return std::max(excess, -level) + rerun_margin;
        // At a singular end the error falls only like a root of the tolerance.
        const double gained = earlier ? (earlier->second - excess) / (earlier->first - level) : 1;
        const double stretch = gained > 1 / most_stretch && gained < 1 ? 1 / gained : 1;
        return stretch * excess + rerun_margin + (run.relative_error() > 0 ? chaotic_share * loss : 0);
    }

    /// The sizes that a run has shown for certain. Toward infinity, later sizes excuse no earlier error.
    [[nodiscard]] std::vector<ranged> weights_after(const ivp_run& run, bool is_open) const {
        constexpr long far_below = -700;
        std::vector<ranged> weights = run.progress().magnitudes;
        for (std::size_t slot = 0; slot < weights.size(); ++slot) {
            if (!(run.progress().errors[slot] < weights[slot])) weights[slot] = 0;
            if (is_open) weights[slot] = ldexp(std::min<ranged>(weights[slot], 1), far_below);
        }
        return weights;
    }

    void keep(const ivp_run& run) {
        const std::vector<double> errors = run.errors();
        for (std::size_t slot = 0; slot < errors.size(); ++slot)
            result_.errors[slot] = std::max(result_.errors[slot], errors[slot]);
        for (const ranged& size : run.progress().magnitudes) result_.size = std::max(result_.size, log2_size(size));
        result_.bits = std::max(result_.bits, run.bits);
        if (!run.switches) return;
        result_.breaks.insert(result_.breaks.end(), run.switches->breaks.begin(), run.switches->breaks.end());
        std::ranges::sort(result_.breaks, std::less{}, &break_point::place);
        if (run.switches->events) result_.event = run.switches->events->nearest;
    }

    std::optional<ode_system> simpler_;
    stepping_model problem_;
    std::optional<switched_problem> switches_;
    ivp_outcome result_;
    double target_;
    monitor* watch_;
};

}  // namespace opim::detail
