#pragma once

// One run of a boundary value problem in one number type. Newton's method proposes and the checks judge; this alone
// acts on what they say, by refining the mesh, moving the open ends and raising the precision. Degree and precision
// rise with the steps, so the early ones are cheap.

#include <algorithm>
#include <functional>
#include <vector>

#include "opim/bvp/adaptation.hpp"
#include "opim/bvp/check.hpp"
#include "opim/bvp/far_field.hpp"
#include "opim/bvp/newton.hpp"
#include "opim/bvp/sensitivity.hpp"

namespace opim::detail {

/// Each public function throws `stalled`, with the last iterate, if it fails.
template <floating T>
class boundary_run {
public:
    /// With `ill_conditioned`, the factors are wide from the start.
    boundary_run(const setting& task, newton_iterate<T> start, bool ill_conditioned = false)
        : iterate(std::move(start)), task_(&task), linear_(task) {
        if (ill_conditioned) raise({.for_factors = true}, trouble::singular);
    }

    newton_iterate<T> iterate;
    /// Replaces damping if set: gives the step from the iterate and the iterate plus its correction.
    std::function<double(const mesh<T>&, const mesh<T>&)> steer;

    /// Replaces damping by a bound on the step. Where a shock is almost free to move, the factors magnify every change
    /// of its shape, and the monotonicity test admits only minute steps.
    bool is_bold = false;

    [[nodiscard]] long bits() const { return precision_.bits; }

    /// Iterates and refines until both the next correction and the tails are expected to be below the tolerance.
    void converge(double tolerance) {
        reporting([&] { iterate_to(tolerance); });
    }

    /// The same, and moves the open ends outward until the far field is within the tolerance too.
    void settle(double tolerance) {
        reporting([&] {
            settle_to(tolerance);
            linear_.check_bases(near_level);
        });
    }

    /// Goes on until the checks accept the iterate for the setting's target, or ask for another mesh.
    std::variant<accepted, finer_mesh> finish() {
        std::variant<accepted, finer_mesh> result;
        reporting([&] {
            verdict said = reach_target();
            if (auto* passed = std::get_if<accepted>(&said))
                said = check_hidden_features(*task_, iterate.pieces, precision_, std::move(*passed));
            if (auto* passed = std::get_if<accepted>(&said))
                said = check_sensitivity(linear_, iterate, bits(), std::move(*passed));
            if (const auto* doubt = std::get_if<inconclusive>(&said)) fail(doubt->cause);
            if (auto* passed = std::get_if<accepted>(&said)) result = std::move(*passed);
            if (auto* finer = std::get_if<finer_mesh>(&said)) result = std::move(*finer);
        });
        return result;
    }

private:
    static constexpr bool in_double = std::same_as<T, double>;

    /// Beside one step for each bit of the tolerance, which linear convergence may need.
    static constexpr int most_steps = 1000;
    /// An iteration that has wandered for this long will not arrive.
    static constexpr int most_damped_steps = 250;
    /// log₂ of the error below which the coefficients' decay predicts the degree that the next step needs.
    static constexpr double predictable_level = -20;
    /// log₂ of an error at which a futile step in `double` has met its rounding errors, and not a fault.
    static constexpr double enough_in_double = -24;
    /// So many futile steps in a row with sound factors show rounding noise.
    static constexpr int most_futile_steps = 3;
    /// One limb, which is the least that raises the precision for certain.
    static constexpr long least_rise = 64;
    /// In bits: tails within this of the noise, or of the iterate's error, say nothing about the mesh.
    static constexpr double noise_margin = 6;
    static constexpr double error_margin = 4;
    /// In bits: what a step may leave in the tails, below its own size.
    static constexpr double left_in_tails = 12;
    /// log₂ of the tails that are mended in `double`, however stiff the problem is.
    static constexpr double worst_tails = -14;

    void reporting(const std::function<void()>& work) {
        const scoped_bits restore(working_bits);
        try {
            work();
        } catch (stalled& failure) {
            failure.reached = std::min(iterate.error, 0.0);
            failure.best = convert_mesh<wide>(iterate.pieces);
            failure.ill_conditioned = linear_.is_ill_conditioned();
            throw;
        }
    }

    [[noreturn]] void fail(trouble cause) const { throw linear_.failure(cause, iterate.pieces); }

    /// `cause` is what is wrong if the precision can rise no further.
    void raise(const more_bits& request, trouble cause) {
        if (!request.for_factors && request.for_residuals == 0) return;
        if (in_double || !precision_.raise(request, task_->target))
            fail(request.for_factors ? trouble::singular : cause);
        is_stale_ = is_stale_ || request.for_factors;
    }

    void note_change() {
        is_stale_ = true;
        newton_.forget_rate();
    }

    void linearise(detail_level level) {
        progress& now = task_->watch->now;
        now.digits = std::clamp(-iterate.error / bits_per_digit, 0.0, static_cast<double>(now.target_digits));
        if (!task_->is_partial) now.pieces = iterate.pieces.size();
        task_->watch->report();
        const bool probes_noise = std::exchange(adaptation_.suspects_noise, false);
        linear_.update(iterate, probes_noise ? detail_level::with_rounding : level, precision_.factors);
        is_stale_ = false;
        if (probes_noise) rise_above_noise();
    }

    /// Rounding errors make tails that no refinement lowers.
    void rise_above_noise() {
        // An estimate far above the solution's size is not worth following at once.
        constexpr double loudest = 400;
        const double noise =
            std::min(linear_.sizes.relative(linear_.rounding_errors(), linear_.sizes.weights), loudest);
        if (noise >= adaptation_.best_tail - noise_margin)
            raise({std::lround(noise - adaptation_.best_tail) + least_rise}, trouble::noisy);
    }

    void iterate_to(double tolerance) {
        const scoped_bits restore(working_bits);
        note_change();
        for (int step = 0; step < most_steps - static_cast<int>(tolerance); ++step) {
            const double aim = aim_after(iterate.error, tolerance);
            precision_.apply(task_->layout(), iterate.pieces, aim, linear_.stiff_bits);
            if (!in_double && iterate.error < predictable_level &&
                grow_ahead(*task_, iterate.pieces, iterate.error, aim))
                is_stale_ = true;
            const bool is_fresh = is_stale_;
            linearise(is_fresh ? detail_level::linearised : detail_level::values);
            correction<T> c = linear_.newton_correction();
            const double size = linear_.sizes.relative(c.sizes);
            if (size == infinity) fail(trouble::singular);
            if (size <= near_level) {
                if (take_full_step(std::move(c), size, is_fresh, tolerance)) return;
            } else if (is_fresh) {
                take_distant_step(c, size);
            } else {
                is_stale_ = true;
            }
        }
        fail(trouble::diverged);
    }

    void take_distant_step(const correction<T>& c, double size) {
        iterate.error = 0;
        note_change();
        for (const piece<T>& p : iterate.pieces) spent_ += static_cast<double>(p.points) * cost_of_sample<T>;
        if (spent_ > task_->budget) {
            stalled failure = adaptation_.last_change ? stalled(trouble::unresolved, wide(*adaptation_.last_change))
                                                      : linear_.failure(trouble::diverged, iterate.pieces);
            failure.out_of_budget = true;
            throw stalled(std::move(failure));
        }
        mesh<T> full = iterate.pieces;
        apply_correction(task_->layout(), c, 1, full);
        if (adaptation_.refine_for_step(linear_, iterate.pieces, full)) return;
        if (++damped_steps_ > most_damped_steps) fail(trouble::diverged);
        if (steer) return apply_correction(task_->layout(), c, steer(iterate.pieces, full), iterate.pieces);
        if (is_bold)
            return apply_correction(task_->layout(), c,
                                    bounded_length(linear_.sizes.relative(c.sizes, linear_.sizes.weights)),
                                    iterate.pieces);
        if (!newton_.damped_step(linear_, iterate, c, size, std::move(full))) fail(trouble::diverged);
    }

    /// True when the tolerance is reached, or `double` can do no better.
    bool take_full_step(correction<T> c, double size, bool is_fresh, double tolerance) {
        const double noise = precision_.noise<T>();
        const step_progress made =
            newton_.full_step(linear_, precision_, iterate, std::move(c), size, is_fresh, tolerance);
        if (made.is_slow && in_double && made.futile_steps > 0 && size < enough_in_double) return true;
        if (made.is_slow && !precision_.bears(linear_.factored().log2_inverse_norm())) {
            raise({.for_factors = true}, trouble::singular);
        } else if (made.is_slow && made.futile_steps >= most_futile_steps) {
            raise({precision_.extra + least_rise}, trouble::noisy);
            newton_.forget_futile_steps();
        }
        const double tail_noise = noise + linear_.stiff_bits;
        const double level = std::max({tolerance, iterate.error + error_margin,
                                       in_double ? std::min(tail_noise + noise_margin, worst_tails) : tail_noise});
        const refinement_goal goal{level, aim_after(level, tolerance - error_margin / 2), size - left_in_tails};
        if (adaptation_.refine(linear_, iterate.pieces, iterate.pieces, linear_.sizes, goal)) {
            iterate.error = std::max(iterate.error, adaptation_.best_tail);
            note_change();
            return false;
        }
        is_stale_ = is_stale_ || made.wants_factors;
        return in_double ? iterate.error <= std::max(tolerance, noise)
                         : std::max(iterate.error, tail_noise) <= tolerance;
    }

    void settle_to(double tolerance) {
        if (!task_->is_open()) return iterate_to(tolerance);
        open_ends<T> ends(iterate.error, tolerance);
        for (bool settled = false; !settled;) {
            iterate_to(ends.level());
            const scoped_bits enough(bits());
            settled = ends.judge(linear_, iterate.pieces);
            if (!settled) ends.move_outward(linear_, iterate);
        }
    }

    /// Tightens the iteration until the estimate of the error meets the target.
    verdict reach_target() {
        // The check resolves errors this many bits below the tolerance.
        constexpr double resolution = 16;
        // Each round can double the digits. `double` has one to spare.
        constexpr int most_rounds = in_double ? 1 : 9;
        constexpr int rounds_when_singular = 3;
        const slot_layout& layout = task_->layout();
        double tolerance = task_->target - safety_bits<T> - (in_double ? 0 : aim_margin);
        for (int round = 0;; ++round) {
            if (iterate.error > tolerance || round > 0 || task_->is_open() || !in_double) settle_to(tolerance);
            const double coarse_norm = linear_.factored().log2_inverse_norm();
            std::vector<std::size_t> coarse;
            for (const piece<T>& p : iterate.pieces) coarse.push_back(p.points);
            precision_.apply(layout, iterate.pieces, tolerance - resolution, linear_.stiff_bits);
            raise_degrees(layout, iterate.pieces);
            linearise(detail_level::with_rounding);
            verdict said = error_check<T>(linear_, iterate).judge(coarse_norm, tolerance, precision_);
            linear_.check_bases(task_->target);
            const auto* more = std::get_if<more_accuracy>(&said);
            if (more == nullptr) return said;
            if (round >= std::min(most_rounds, more->is_nearly_singular ? rounds_when_singular : most_rounds))
                return inconclusive{more->suspicion};
            raise(more->precision, more->suspicion);
            tolerance = more->tolerance;
            // The degrees that the checks add would pile up, so every other round takes them back.
            for (std::size_t p = 0; round > 1 && round % 2 == 0 && !more->inverse_grows && p < coarse.size(); ++p)
                iterate.pieces[p].set_points(layout, coarse[p]);
            if (more->inverse_grows) halve_long_pieces(layout, iterate.pieces);
        }
    }

    const setting* task_;
    working_precision precision_;
    linearisation<T> linear_;
    newton<T> newton_;
    mesh_adaptation<T> adaptation_;
    /// Whether the factors belong to another mesh, precision or iterate.
    bool is_stale_ = true;
    double spent_ = 0;
    int damped_steps_ = 0;
};

}  // namespace opim::detail
