#pragma once

// One run from the origin to one end, at one local tolerance. It starts in the quickest number type that will do, and
// goes on in a longer one wherever that falls short.

#include <algorithm>
#include <optional>
#include <vector>

#include "opim/bvp/error_weights.hpp"
#include "opim/ivp/far_end.hpp"
#include "opim/ivp/integrator.hpp"
#include "opim/ivp/start.hpp"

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
};

class ivp_run {
public:
    /// The steps are added to `steps`.
    ivp_run(stepping_model& problem, run_request request, trajectory& steps)
        : problem_(&problem),
          request_(std::move(request)),
          steps_(&steps),
          course_(problem, request_.start.origin, request_.level, request_.weights) {}

    /// The precision in which a run starts, and its first values are wanted.
    [[nodiscard]] long first_precision() const {
        return std::lround(rounding_guard - request_.level) + arithmetic<wide>::lost_bits;
    }

    /// It stops early if `is_lost`.
    void complete(initial_state first) {
        const scoped_bits precision(first_precision());
        const bool starts_in_pairs = request_.level >= finest_twofold_level && fits_twofold(first.values);
        const long first_bits = starts_in_pairs ? twofold::bits : arithmetic<wide>::bits();
        for (const std::size_t slot : problem_->layout.states) {
            const ranged size = abs(ranged(first.values[slot]));
            course_.control.raise_weight(slot, size);
            course_.perturb(slot, first.errors[slot] + ldexp(size, -first_bits));
        }
        allow_for_fronts(first.values);
        handover state{std::move(first.values), first.length, std::move(first.guess)};
        if (is_open()) far_.emplace(*problem_, *steps_, course_.origin, is_forward(), request_.target);
        if (starts_in_pairs && go_on<twofold>(state)) return;
        // Each round adds a limb, or a quarter of the bits.
        for (; !go_on<wide>(state); scoped_bits::set(working_bits + std::max(working_bits / 4, 1L))) {
            if (static_cast<double>(working_bits) > most_extra_bits(request_.target) - 14 * request_.level)
                throw stalled(trouble::unresolved, course_.x);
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
        const auto fits = [](const wide& x) { return is_zero(x) || std::abs(log2_size(x)) < widest; };
        const graph& g = problem_->nodes;
        for (node_id id = 0; id < g.size(); ++id) {
            if (g[id].kind == op::literal && !fits(floating_algebra<wide>::symbol(g, id))) return false;
        }
        return twofold_is_sound() && std::ranges::all_of(values, fits);
    }

    /// False if the number type has fallen short.
    template <stepping_number T>
    bool go_on(handover& state) {
        // Reporting to the user and looking for lost runs cost as much as a short step.
        constexpr std::size_t steps_per_report = 16;
        bits = std::max(bits, arithmetic<T>::bits());
        integrator<T> stepping(*problem_, course_, state, *steps_, request_.end, is_forward());
        while (course_.x != request_.end) {
            if (course_.steps % steps_per_report == 0 || std::same_as<T, wide>) {
                report();
                if (is_lost()) return true;
            }
            if (!stepping.advance()) return false;
            bits = std::max(bits, course_.x.bits() + std::lround(-request_.target));
            if (!is_open()) continue;
            note_running_error();
            if (is_lost() || far_->settle(course_)) return true;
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
    double running_error_ = -infinity;
};

}  // namespace opim::detail
