#pragma once

// One run from the origin to one end, at one local tolerance. It starts in the quickest number type that will do, and
// goes on in a longer one wherever that falls short.

#include <algorithm>
#include <optional>
#include <vector>

#include "opim/bvp/error_weights.hpp"
#include "opim/ivp/far_end.hpp"
#include "opim/ivp/integrator.hpp"
#include "opim/ivp/switching.hpp"

namespace opim::detail {

/// The most bits by which a run is repeated more accurately than was asked.
inline double most_extra_bits(double target) { return 4'000 - 2 * target; }

/// The bits by which rounding errors stay below a step's tolerance, so that moderate cancellation costs nothing.
inline constexpr double rounding_guard = 22;

/// The finest local tolerance at which pairs of doubles serve.
inline constexpr double finest_twofold_level = rounding_guard - twofold::bits;

struct run_request {
    start_request start;
    /// It may be infinite.
    wide end;
    /// log₂ of the relative error that is promised, and of that which a step may add.
    double target;
    double level;
    /// Sizes that an earlier run found the slots to reach.
    std::vector<ranged> weights;
    /// Set if the problem has switches, jumps or an event, and for an event the place to which it should be nearest.
    const switched_problem* switches = nullptr;
    wide wanted{};
};

class ivp_run {
public:
    /// The steps are added to `steps`.
    ivp_run(stepping_model& problem, run_request request, trajectory& steps)
        : problem_(&problem),
          request_(std::move(request)),
          steps_(&steps),
          course_(problem, request_.start.origin, request_.level, request_.weights) {
        if (request_.switches == nullptr) return;
        const scoped_bits precision(first_precision());
        switching& own =
            switches.emplace(*request_.switches, course_, steps, request_.end, request_.wanted, request_.target);
        std::vector<wide> values(problem.initial_values.size());
        for (std::size_t i = 0; !values.empty() && i < problem.layout.states.size(); ++i)
            values[problem.layout.states[i]] =
                accurate_constant(problem.nodes, problem.initial_values[problem.layout.states[i]]);
        own.start(values);
    }

    ivp_run(const ivp_run&) = delete;
    ivp_run& operator=(const ivp_run&) = delete;
    ~ivp_run() = default;

    std::optional<switching> switches;

    /// The smooth equations that hold where the run stands.
    [[nodiscard]] stepping_model& equations() const { return switches ? switches->model() : *problem_; }

    /// The precision in which a run starts, and its first values are wanted.
    [[nodiscard]] long first_precision() const {
        return std::lround(rounding_guard - request_.level) + arithmetic<wide>::lost_bits;
    }

    /// It stops early if `is_lost`.
    void complete(initial_state first) {
        const scoped_bits precision(first_precision());
        const long first_bits = fits_twofold(first.values) ? twofold::bits : arithmetic<wide>::bits();
        for (const std::size_t slot : problem_->layout.states) {
            const ranged size = abs(ranged(first.values[slot]));
            course_.control.raise_weight(slot, size);
            course_.perturb(slot, first.errors[slot] + ldexp(size, -first_bits));
        }
        allow_for_fronts(first.values);
        handover state{std::move(first.values), first.length, std::move(first.guess)};
        if (!switches) return go_on(state, request_.end);
        switches->start(state.values);
        while (!switches->is_finished() && !is_lost() && !has_settled_) {
            try {
                try {
                    go_on(state, switches->stop());
                } catch (const stalled& failure) {
                    if (failure.cause == trouble::piling_up ? !switches->give_up() : !switches->get_past_stall(state))
                        throw;
                }
            } catch (const invalid_problem&) {
                // A table may end soon after the event that was sought.
                if (!switches->give_up()) throw;
            }
        }
    }

    [[nodiscard]] const course& progress() const { return course_; }

    /// The precision that evaluating the steps needs.
    long bits = 0;

    /// log₂ of an estimate of each slot's error.
    [[nodiscard]] std::vector<double> errors() const {
        std::vector<double> levels = course_.error_levels();
        for (std::size_t slot = 0; is_open() && slot < levels.size(); ++slot)
            levels[slot] = log2_sum(levels[slot],
                                    log2_size(course_.magnitudes[slot]) + request_.level + 2 * far_end::drift_margin);
        return levels;
    }

    /// The bits by which the errors miss the promise. It notes the slots that count as zero, or each more accurate run
    /// could find a fainter one to pursue.
    [[nodiscard]] double excess(std::vector<double>& zero_below) const {
        if (switches && switches->events) {
            const std::optional<located_event>& found = switches->events->nearest;
            return found ? log2_size(found->error) -
                               std::max(log2_size(found->place),
                                        log2_size(found->place - course_.origin) + request_.target) -
                               request_.target
                         : 0;
        }
        const slot_layout& layout = problem_->layout;
        const std::vector<double> levels = errors();
        const double length = log2_size(course_.x - course_.origin);
        const double largest = log2_size(largest_of(course_.magnitudes));
        double worst = running_error_;
        for (std::size_t u = 0; u < layout.unknowns(); ++u) {
            for (std::size_t slot = layout.offsets[u]; slot < layout.offsets[u] + layout.promised(u); ++slot) {
                const double size = judged_size(slot);
                const double extent = log2_sum(size, levels[slot]);
                if (extent <= zero_below[slot]) continue;
                const double natural =
                    slot == layout.offsets[u] ? largest : log2_size(course_.magnitudes[slot - 1]) - length;
                const double ratio =
                    promised_ratio(levels[slot], size, std::max(size, natural - steering_range), request_.target);
                if (ratio <= request_.target && levels[slot] - size > request_.target) zero_below[slot] = extent;
                worst = std::max(worst, ratio);
            }
        }
        return worst - request_.target;
    }

    /// log₂ of the largest error over the largest size.
    [[nodiscard]] double relative_error() const {
        return log2_size(share_of(largest_of(course_.errors), largest_of(course_.magnitudes)));
    }

    /// Whether the errors have outgrown the solution by so much that going on would say nothing more.
    [[nodiscard]] bool is_lost() const {
        const long room = is_open() ? 0 : std::lround(most_extra_bits(request_.target));
        return !(largest_of(course_.errors) <= ldexp(larger(largest_of(course_.magnitudes), 1), room));
    }

private:
    static ranged largest_of(const std::vector<ranged>& sizes) {
        ranged largest;
        for (const ranged& size : sizes) largest = larger(largest, size);
        return largest;
    }

    /// Where a disturbance spreads through many unknowns at rest, the far ones rise like very high powers, from sizes
    /// without a lower bound. Below a floor they count as zero.
    void allow_for_fronts(const std::vector<wide>& values) {
        // With fewer states at rest, the powers stay below the order of a step.
        constexpr std::ptrdiff_t most_without_front = 16;
        std::vector<bool> is_at_rest(values.size());
        for (const std::size_t slot : problem_->layout.states) is_at_rest[slot] = is_zero(values[slot]);
        if (std::count(is_at_rest.begin(), is_at_rest.end(), true) <= most_without_front) return;
        course_.control.set_floor(std::move(is_at_rest),
                                  ranged::power_of_two(std::min<double>(step_control::unborn_share, request_.target)));
    }

    /// log₂ of the size to which a slot's promise is relative.
    [[nodiscard]] double judged_size(std::size_t slot) const {
        return log2_size(larger(course_.magnitudes[slot], course_.control.floor(slot)));
    }

    [[nodiscard]] bool is_open() const { return !is_finite(request_.end); }
    [[nodiscard]] bool is_forward() const { return request_.end > course_.origin; }

    /// Products of three numbers in this range stay in that of `double`, with room for their lower halves.
    [[nodiscard]] bool fits_twofold(const std::vector<wide>& values) const {
        constexpr double widest = 250;
        if (request_.level < finest_twofold_level) return false;
        const auto fits = [](const wide& x) { return is_zero(x) || std::abs(log2_size(x)) < widest; };
        const graph& g = equations().nodes;
        for (node_id id = 0; id < g.size(); ++id) {
            if (g[id].kind == op::literal && !fits(floating_algebra<wide>::symbol(g, id))) return false;
        }
        return twofold_is_sound() && std::ranges::all_of(values, fits);
    }

    /// Up to the stop, or until the equations change.
    void go_on(handover& state, const wide& stop) {
        far_.reset();
        if (!is_finite(stop)) far_.emplace(equations(), *steps_, course_.origin, is_forward(), request_.target);
        if (fits_twofold(state.values) && !state.needs_stronger_factors && go_on_in<twofold>(state, stop)) return;
        // Each round adds a limb, or a quarter of the bits.
        for (; !go_on_in<wide>(state, stop); scoped_bits::set(working_bits + std::max(working_bits / 4, 1L))) {
            if (static_cast<double>(working_bits) > most_extra_bits(request_.target) - 14 * request_.level)
                throw stalled(trouble::unresolved, course_.x);
        }
    }

    /// False if the number type has fallen short.
    template <stepping_number T>
    bool go_on_in(handover& state, const wide& stop) {
        // Reporting to the user and looking for lost runs cost as much as a short step.
        constexpr std::size_t steps_per_report = 16;
        bits = std::max(bits, arithmetic<T>::bits());
        integrator<T> stepping(equations(), course_, state, *steps_, stop, is_forward());
        while (course_.x != stop) {
            if (course_.steps % steps_per_report == 0 || std::same_as<T, wide>) {
                report();
                if (is_lost()) return true;
            }
            if (switches) switches->before_step(state);
            if (!stepping.advance()) return false;
            bits = std::max(bits, course_.x.bits() + std::lround(-request_.target));
            if (switches) stepping.hand_over();
            if (switches && switches->after_step(state)) return true;
            if (!is_open()) continue;
            note_running_error();
            if (is_lost()) return true;
            has_settled_ = far_ && far_->settle(course_);
            if (has_settled_ && (!switches || switches->holds_beyond())) return true;
            if (std::exchange(has_settled_, false)) steps_->truncate(steps_->size() - 1);
        }
        return true;
    }

    void report() const {
        monitor& watch = *request_.start.watch;
        watch.now.pieces = steps_->size();
        watch.now.covered =
            is_open() ? 0
                      : static_cast<double>(ranged(course_.x - course_.origin) / ranged(request_.end - course_.origin));
        watch.now.digits = std::clamp(-std::max(relative_error(), request_.level) / bits_per_digit, 0.0,
                                      static_cast<double>(watch.now.target_digits));
        watch.report();
    }

    /// Toward infinity the promise is relative to the sizes so far.
    void note_running_error() {
        if (abs(ranged(course_.x - course_.origin)) < least_distance) return;
        const std::vector<double> levels = course_.error_levels();
        for (const std::size_t slot : problem_->promised) {
            const double ratio = levels[slot] - judged_size(slot);
            if (ratio < -distinct_bits && log2_size(course_.magnitudes[slot]) > faintest_size)
                running_error_ = std::max(running_error_, ratio);
        }
    }

    /// log₂ of the size below which the first rise of a slot from nothing, far ahead of a source, is not followed digit
    /// for digit.
    static constexpr double faintest_size = -600;

    stepping_model* problem_;
    run_request request_;
    trajectory* steps_;
    course course_;
    std::optional<far_end> far_;
    bool has_settled_ = false;
    double running_error_ = -infinity;
};

}  // namespace opim::detail
