#pragma once

// Initial value problems, one window after another, so that cost grows in proportion to the length. Two perturbations
// take up each window's error and travel with the solution. If they end too large, as in a chaotic or unstable
// problem, the march is repeated with as many more digits as they grew.

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "opim/bvp/boundary.hpp"
#include "opim/ivp/instability.hpp"

namespace opim::detail {

/// Collocation is stable on a stiff equation only if it has one fast mode, as a first-order equation has.
struct needs_first_order : std::exception {};

/// The most bits by which a march is repeated more accurately than was asked.
inline double most_extra_bits(double target) { return 4'000 - 2 * target; }

/// One march from the starting point toward one end.
class march {
public:
    /// `whole` holds the problem's own conditions, which all lie at `origin`.
    march(const ode_system& system, const setting& whole, const model& stepping, const seed& guess, const wide& origin,
          bool forward)
        : system_(&system),
          whole_(&whole),
          stepping_(&stepping),
          guess_(&guess),
          origin_(origin),
          x_(origin),
          forward_(forward),
          open_(forward ? whole.open_right : whole.open_left),
          end_(forward ? whole.right : whole.left),
          magnitudes_(layout().slots, -unbounded),
          errors_(layout().slots, -unbounded),
          width_(absolute(end_ - origin)),
          gauge_(stepping, forward) {
        probes_.forward = forward;
        probes_.states.assign(2, std::vector<wide>(layout().states.size()));
    }

    /// log₂ of the magnitudes that the slots are known to reach later, if any are.
    std::vector<double> expected;

    [[nodiscard]] const std::vector<double>& magnitudes() const { return magnitudes_; }

    /// The pieces, in rising order. `excess` says by how many bits they miss the whole problem's target.
    outcome run(double local_target, bool in_double, bool stay_near) {
        const scoped_bits positions(std::max({end_.bits(), origin_.bits(), 256L}) +
                                    std::lround(position_bits(piece<wide>{whole_->left, whole_->right})));
        in_double_ = in_double;
        try {
            while (!is_lost() && (open_ ? !settled(local_target) : x_ != end_)) advance(local_target, stay_near);
        } catch (stalled& failure) {
            if (!pieces_.empty()) failure.best = ordered();
            if (!pieces_.empty()) failure.reached = excess() + whole_->target;
            throw;
        }
        for (std::size_t slot = 0; open_ && slot < errors_.size(); ++slot)
            errors_[slot] = std::max(errors_[slot], magnitudes_[slot] + local_target - safety_bits<wide>);
        return {ordered(), errors_, bits_};
    }

    [[nodiscard]] double excess() const {
        double worst = running_excess_;
        const double length = log2_size(x_ - origin_);
        const double largest = largest_of(magnitudes_);
        for (std::size_t u = 0; u < layout().unknowns(); ++u) {
            for (std::size_t k = 0; k < layout().promised(u); ++k) {
                const std::size_t slot = layout().offsets[u] + k;
                const double natural = (k == 0 ? largest : magnitudes_[slot - 1] - length) - steering_range;
                worst = std::max(worst, promised_ratio(errors_[slot], magnitudes_[slot],
                                                       std::max(magnitudes_[slot], natural), whole_->target) -
                                            whole_->target);
            }
        }
        return worst + (in_double_ ? safety_bits<double> : safety_bits<wide> - 4);
    }

    /// Whether the errors have outgrown the solution by far, so that going on would say nothing more.
    [[nodiscard]] bool is_lost() const {
        return largest_of(errors_) >
               std::max(largest_of(magnitudes_), 0.0) + (open_ ? 0 : most_extra_bits(whole_->target));
    }

private:
    static double largest_of(const std::vector<double>& sizes) { return *std::max_element(sizes.begin(), sizes.end()); }
    [[nodiscard]] const slot_layout& layout() const { return whole_->layout(); }
    [[nodiscard]] mesh<wide> ordered() const {
        return forward_ ? pieces_ : mesh<wide>(pieces_.rbegin(), pieces_.rend());
    }

    /// The far end of the next window: a double if that loses nothing, and never across a narrow feature.
    [[nodiscard]] wide next_stop() const {
        wide stop = forward_ ? x_ + width_ : x_ - width_;
        if (log2_size(width_) > std::max(log2_size(stop) - 30, -900.0) && log2_size(stop) < 900)
            stop = wide(static_cast<double>(stop));
        if (!open_ && absolute(end_ - x_) < width_ * wide(1.25)) stop = end_;
        for (const wide& feature : guess_->breaks) {
            if (forward_ ? x_ < feature && feature < stop : stop < feature && feature < x_) stop = feature;
        }
        return shortest(stop);
    }

    [[nodiscard]] setting window_to(const wide& stop, double local_target) const {
        setting window{pieces_.empty() ? whole_->equations : stepping_, whole_->watch, forward_ ? x_ : stop,
                       forward_ ? stop : x_};
        window.points.assign(window.equations->observations.size(), x_);
        window.target = local_target;
        window.is_partial = true;
        window.may_have_layers = pieces_.empty();
        window.budget = 3000;
        window.magnitudes = magnitudes_;
        for (std::size_t slot = 0; slot < expected.size(); ++slot)
            window.magnitudes[slot] = std::max(magnitudes_[slot], expected[slot]);
        if (pieces_.empty()) {
            window.span = log2_size(end_ - origin_);
            return window;
        }
        const scoped_bits enough(bits_);
        window.targets = end_states(layout(), pieces_.back(), forward_);
        return window;
    }

    /// Holds every state where it is. The highest derivative starts from its last value only where the equation may
    /// have several, because on a stiff problem any slope overshoots.
    template <floating T>
    [[nodiscard]] mesh<T> predict(const setting& window, bool keep_top) const {
        const scoped_bits enough(bits_);
        piece<T> next = zero_piece(layout(), static_cast<T>(window.left), static_cast<T>(window.right), points_);
        for (std::size_t u = 0; u < layout().unknowns(); ++u) {
            for (std::size_t slot = layout().top(u) + 1; slot-- > layout().offsets[u];) {
                if (slot == layout().top(u) && !keep_top && layout().orders[u] > 0) continue;
                if (slot < layout().top(u)) integrate_into(next.slots[slot + 1], next.half_width(), next.slots[slot]);
                next.slots[slot][0] = static_cast<T>(value_at_end(pieces_.back().slots[slot], forward_)) -
                                      value_at_end(next.slots[slot], !forward_);
            }
        }
        return {std::move(next)};
    }

    [[nodiscard]] bool is_implicit() const {
        const differentiable& equations = stepping_->equations;
        for (std::size_t c = 0; c < equations.couplings.size(); ++c) {
            const std::size_t slot = equations.couplings[c].slot;
            const bool top = slot == layout().top(layout().unknown_of(slot));
            if (top && (stepping_->nodes[equations.partials[c]].depends & on_unknown) != 0) return true;
        }
        return false;
    }

    /// Where the solutions of an implicit equation branch, its linearisation is singular, and refinement has no end.
    outcome next_window(const setting& window) {
        constexpr double least_allowance = 3e6;
        constexpr double times_earlier_windows = 50;
        const bool implicit = is_implicit();
        const double before = meter.done;
        std::optional<outcome> found;
        monitor::within(implicit ? least_allowance + times_earlier_windows * window_work_ : unbounded, [&] {
            found = ladder(window, in_double_, &probes_).climb([&]<floating T>(const T&) {
                return predict<T>(window, implicit);
            });
        });
        if (!found) throw stalled(trouble::branching, x_);
        window_work_ = std::max(window_work_, meter.done - before);
        return std::move(*found);
    }

    void advance(double local_target, bool stay_near) {
        const wide stop = next_stop();
        const setting window = window_to(stop, local_target);
        probes_.sizes.assign(layout().slots, -unbounded);
        const wide start = x_;
        const std::vector<std::vector<wide>> carried = probes_.states;
        try {
            if (pieces_.empty()) {
                // Other starts are tried only once a shorter window has been seen not to help.
                const double before = meter.done;
                outcome first =
                    solve_boundary_problem(*system_, window, *guess_, in_double_, stay_near || failures_ % 4 != 3);
                window_work_ = meter.done - before;
                take(std::move(first), stop, local_target);
            } else {
                take(next_window(window), stop, local_target);
            }
            failures_ = 0;
        } catch (const stalled& failure) {
            constexpr int most_overruns = 3;
            if (failure.cause == trouble::branching && ++overruns_ == most_overruns) throw;
            ++failures_;
            width_ = shifted(absolute(stop - x_), -std::clamp(2L * failures_ - 2, 2L, 16L));
            // A shorter window cures a step that was too bold, but not trouble at the very start.
            const bool at_start = log2_size(failure.where - x_) < log2_size(width_) - 30 &&
                                  failure.cause != trouble::undefined && failure.cause != trouble::diverged;
            if (failure.cause == trouble::negative_base || (at_start && failures_ > 14) ||
                failures_ > (pieces_.empty() ? 24 : 12))
                throw;
        }
        if (x_ == start) probes_.states = carried;
        if (probes_.unstable) throw needs_first_order{};
        if (log2_size(width_) < log2_size(x_ - origin_) - 72 && (open_ || absolute(end_ - x_) > 16 * width_))
            throw stalled(trouble::pole, x_);
    }

    void take(outcome window, const wide& stop, double local_target) {
        const scoped_bits rough(64);
        gauge_.note(window.errors);
        const double overreach = gauge_.overreach(window.pieces);
        if (overreach > 1) {
            width_ = absolute(stop - x_) / wide(std::min(1.5 * overreach, 8.0));
            return;
        }
        const std::vector<double> sizes = magnitudes_of(window.pieces, layout(), false, false);
        double worst = -unbounded;
        for (std::size_t slot = 0; slot < layout().slots; ++slot) {
            if (window.errors[slot] == -unbounded && sizes[slot] == -unbounded) continue;
            magnitudes_[slot] = std::max(magnitudes_[slot], sizes[slot]);
            const double error = log2_sum(window.errors[slot], probes_.sizes[slot]);
            errors_[slot] = std::max(errors_[slot], error);
            if (magnitudes_[slot] > error + 6) worst = std::max(worst, error - magnitudes_[slot]);
        }
        if (open_) running_excess_ = std::max(running_excess_, worst - whole_->target);
        for (std::vector<wide>& probe : probes_.states) {
            for (std::size_t i = 0; i < probe.size(); ++i) {
                const wide added = power_of_two<wide>(window.errors[layout().states[i]]);
                probe[i] += scattered(++draws_) < 0 ? -added : added;
            }
        }
        choose_width(window.pieces, local_target);
        if (overreach > 0) width_ = std::min(width_, absolute(stop - x_) * wide(0.7 / overreach));
        if (!forward_) std::reverse(window.pieces.begin(), window.pieces.end());
        std::move(window.pieces.begin(), window.pieces.end(), std::back_inserter(pieces_));
        refiner<wide>::check_piece_count(pieces_.size());
        bits_ = std::max(bits_, window.bits);
        x_ = stop;
        whole_->watch->now.pieces = pieces_.size();
        whole_->watch->now.covered = open_ ? 0 : static_cast<double>((x_ - origin_) / (end_ - origin_));
    }

    /// Steers the degree toward the one at which a unit of length costs least.
    void choose_width(const mesh<wide>& window, double local_target) {
        const piece<wide>& last = forward_ ? window.back() : window.front();
        std::size_t degree = 1;
        for (std::size_t u = 0; u < layout().unknowns(); ++u) {
            const std::size_t slot = layout().offsets[u] + layout().promised(u) - 1;
            degree = std::max(
                degree, significant_length(last.slots[slot],
                                           std::max(magnitudes_[slot], expected.empty() ? -unbounded : expected[slot]) +
                                               local_target - (in_double_ ? 0 : 10)));
        }
        const double ideal = (layout().unknowns() > 4 ? 4 - local_target / 5 : 8 - local_target / 4.4);
        const double growth = std::clamp(std::pow(ideal / static_cast<double>(degree), 1.5), 0.6, 4.0);
        width_ = (last.right - last.left) * wide(window.size() > 1 ? std::min(growth, 1.5) : growth);
        points_ = transform_length(std::min<std::size_t>(layout().unknowns() > 4 ? 14 : 24, degree + 8));
    }

    bool settled(double local_target) {
        if (pieces_.empty() || (forward_ ? x_ < end_ : x_ > end_)) return false;
        const double distance = log2_size(x_ - origin_);
        if (distance < checked_distance_ + 0.25) return false;
        checked_distance_ = distance;
        const scoped_bits enough(bits_);
        const mesh<wide> pieces = ordered();
        const far_field field = measure_far_field<wide>(layout(), pieces, magnitudes_, origin_, x_);
        const double drift = field.drift;
        if (drift <= local_target - (in_double_ ? 4 : safety_bits<wide>)) {
            const piece<wide> tail = tail_of(layout(), pieces, origin_, forward_, field);
            if (distance > least_reach(*stepping_, whole_->target) &&
                holds_for_ever(*stepping_, tail, forward_, field.degrees, magnitudes_, local_target) &&
                !gauge_.is_unstable_beyond(tail))
                return true;
            if (distance > std::max(2'000.0, -8 * local_target)) throw stalled(trouble::unsettled, x_);
            review_distance_ = distance;
            return false;
        }
        if (pieces_.size() >= 2 * review_pieces_ || distance > review_distance_ + 64) {
            if (review_pieces_ > 128 && is_stagnant(drift, review_drift_)) throw stalled(trouble::unsettled, x_);
            review_pieces_ = std::max<std::size_t>(pieces_.size(), 129);
            review_distance_ = distance;
            review_drift_ = drift;
        }
        return false;
    }

    const ode_system* system_;
    const setting* whole_;
    const model* stepping_;
    const seed* guess_;
    wide origin_;
    wide x_;
    bool forward_;
    bool open_;
    wide end_;
    std::vector<double> magnitudes_;
    std::vector<double> errors_;
    wide width_;
    growth_gauge gauge_;
    mesh<wide> pieces_;
    perturbations probes_;
    bool in_double_ = false;
    long bits_ = 64;
    std::size_t points_ = 16;
    std::size_t draws_ = 0;
    int failures_ = 0;
    /// The most work that one window took, and how many have far exceeded it.
    double window_work_ = 0;
    int overruns_ = 0;
    double running_excess_ = -unbounded;
    /// Toward infinity, the far field is measured every so often, and its progress reviewed more rarely.
    double checked_distance_ = -unbounded;
    double review_distance_ = 0;
    double review_drift_ = unbounded;
    std::size_t review_pieces_ = 128;
};

inline outcome march_to_end(const ode_system& system, const setting& task, const model& stepping, const seed& guess,
                            const wide& origin, bool forward, bool in_double, bool stay_near) {
    double extra = in_double ? 0 : 4;
    int losses = 0;
    std::optional<wide> earlier_stall;
    // A pole costs hundreds of windows to find, so it is looked for at low precision first.
    double trial_target = task.target < -250 ? -70 : 0;
    for (int attempt = 0;; ++attempt) {
        march walk(system, task, stepping, guess, origin, forward);
        const double local_target = (trial_target != 0 ? trial_target : task.target) - extra;
        try {
            if (attempt == 0 && !guess.breaks.empty() && !task.is_open()) {
                // Ahead of a narrow source the solution is vanishingly small, and not worth following digit for digit.
                march scout(system, task, stepping, guess, origin, forward);
                scout.run(-20, true, stay_near);
                walk.expected = scout.magnitudes();
            }
            outcome result = walk.run(local_target, in_double, stay_near);
            const double excess = walk.excess() + (trial_target != 0 ? task.target - trial_target : 0);
            if (excess <= 0 && trial_target == 0 && !walk.is_lost()) return result;
            if (walk.is_lost() && (!task.is_open() || ++losses > 2))
                throw stalled(trouble::unstable, forward ? result.pieces.back().right : result.pieces.front().left);
            if (attempt > 5 || extra + excess > most_extra_bits(task.target))
                throw stalled(trouble::noisy, forward ? task.right : task.left);
            extra += std::max(excess + 8, walk.is_lost() ? extra + 32 : 0.0);
            trial_target = 0;
        } catch (const stalled& failure) {
            // An iterate that has lost all its digits may have strayed into trouble that the solution never meets.
            const bool same_place =
                earlier_stall && log2_size(failure.where - *earlier_stall) < log2_size(failure.where - origin) - 20;
            if (failure.reached < -4 || failure.best.empty() || same_place || attempt > 2 ||
                failure.cause == trouble::unsettled || failure.cause == trouble::negative_base ||
                failure.cause == trouble::branching)
                throw;
            earlier_stall = failure.where;
            extra += 64 + extra;
        }
        in_double = false;
    }
}

}  // namespace opim::detail
