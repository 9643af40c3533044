#pragma once

// The perturbation iteration about the full equation: y ← y + S·c, where c solves the correction equation
// F_y″·c″ + F_y′·c′ + F_y·c = −F(y) and S is chosen to shrink the next correction (Deuflhard's natural monotonicity
// test). The correction equation is factored in `double`, and solved to more digits by iterative refinement, each pass
// of which gains about 13. Only the residual is computed at full precision. Precision and degree rise with the steps.

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "opim/bvp/layers.hpp"
#include "opim/bvp/sampler.hpp"
#include "opim/linear/collocation.hpp"

namespace opim::detail {

template <floating T>
class newton {
public:
    static constexpr bool in_double = std::same_as<T, double>;

    newton(const setting& task, mesh<T> start, double start_error = 0)
        : pieces(std::move(start)), error(start_error), task_(&task), floors_(task.layout().slots, -infinity) {}

    mesh<T> pieces;
    /// log₂ of the iterate's relative error, as far as the last pass could tell.
    double error;
    error_weights sizes;
    samples<T> sampled;
    /// Precision beyond the usual guard, and that of the factorisation if `double` will not do.
    long extra_bits = 0;
    long factor_bits = 0;
    /// Replaces damping if set: gives the step from the iterate and the iterate plus its correction.
    std::function<double(const mesh<T>&, const mesh<T>&)> steer;

    [[nodiscard]] const setting& task() const { return *task_; }
    [[nodiscard]] const factored_operator<T>& factored() const { return *factored_; }
    [[nodiscard]] long bits() const { return bits_; }

    /// Iterates and refines until both the next correction and the tails are expected to be below the tolerance.
    void converge(double tolerance) {
        const scoped_bits restore(working_bits);
        stale_ = true;
        last_size_ = infinity;
        for (int step = 0; step < 1000 - static_cast<int>(tolerance); ++step) {
            const double aim = aim_after(error, tolerance);
            set_precision(aim);
            if (!in_double && error < -20) stale_ = grow_ahead(*task_, pieces, error, aim) || stale_;
            const bool fresh = stale_;
            correction<T> c = next_correction(fresh ? detail_level::linearised : detail_level::values);
            const double size = sizes.relative(c.sizes, c.sizes);
            if (size == infinity) fail(trouble::singular, troubled_place());
            if (size > -10 && !fresh) {
                stale_ = true;
            } else if (size > -10) {
                distant_step(c, size);
            } else if (close_step(std::move(c), size, fresh, tolerance)) {
                return;
            }
        }
        fail(trouble::diverged, troubled_place());
    }

    /// Sets the precision for a pass that is to reach this level. It never falls.
    void set_precision(double level) {
        double positions = 0;
        for (const piece<T>& p : pieces) positions = std::max(positions, position_bits(p));
        if (!in_double) bits_ = std::max(bits_, std::lround(positions + stiff_bits_ - level) + 28 + extra_bits);
        scoped_bits::set(bits_);
        // The lower derivatives are only as precise as their last integration.
        if (std::exchange(integrated_bits_, working_bits) == working_bits || in_double) return;
        for (piece<T>& p : pieces) p.integrate(task_->layout());
    }

    /// Samples the iterate, factors the correction equation unless only values are asked for, and solves it.
    correction<T> next_correction(detail_level level) {
        task_->watch->now.digits =
            std::clamp(-error / bits_per_digit, 0.0, static_cast<double>(task_->watch->now.target_digits));
        if (!task_->is_partial) task_->watch->now.pieces = pieces.size();
        task_->watch->report();
        if (!sampler_ || sampler_->bits() != precision_of<T>()) sampler_.emplace(*task_);
        // The natural sizes of a system's unknowns show in its rounding errors before they show in the iterate.
        const bool probe_sizes =
            level == detail_level::linearised && task_->layout().unknowns() > 1 && (error > -10 || !factored_);
        const bool probe_noise = std::exchange(suspect_noise_, false);
        sampler_->sample(pieces, probe_sizes || probe_noise ? detail_level::with_rounding : level, sampled);
        if (sampled.undefined_at) fail(trouble::undefined, *sampled.undefined_at);
        sizes.measure(*task_, pieces, floors_);
        if (level != detail_level::values) factor();
        if (probe_sizes) raise_floors();
        if (probe_noise) rise_above_noise();
        ++tally.newton_steps;
        return factored_->correction_for(sampled.residual);
    }

    /// log₂ of each slot's response to residuals as large as the rounding bounds: the larger of one trial in which
    /// they have one sign, and one in which they are scattered.
    [[nodiscard]] std::vector<double> rounding_response() const {
        const scoped_bits rough(64);
        std::vector<double> largest(sizes.weights.size(), -infinity);
        std::size_t count = 0;
        const auto scale = [&](std::vector<T>& values, bool scatter) {
            for (T& value : values) value *= T(scatter ? scattered(++count) : 0.5);
        };
        for (const bool scatter : {false, true}) {
            residuals<T> probe = sampled.rounding;
            for (std::vector<T>& values : probe.equations) scale(values, scatter);
            scale(probe.jumps, true);
            scale(probe.conditions, true);
            const std::vector<double> response = factored_->correction_for(probe).sizes;
            for (std::size_t i = 0; i < largest.size(); ++i) largest[i] = std::max(largest[i], response[i]);
        }
        return largest;
    }

    /// A fractional power's base may be negative only by an error below this level.
    void check_bases(double level) {
        if (sampler_.value().undershoot() > level) fail(trouble::negative_base, sampled.undershoot_at);
    }

    /// Moves to a factorisation that can bear this amplification. False if the present one can.
    bool strengthen(double amplification) {
        if (amplification < static_cast<double>(factor_bits == 0 ? 42 : factor_bits - 40)) return false;
        if (in_double) fail(trouble::singular, troubled_place());
        factor_bits = std::max(2 * factor_bits, 192L);
        if (static_cast<double>(factor_bits) > 1600 - task_->target) fail(trouble::singular, troubled_place());
        extra_bits = std::max(extra_bits, factor_bits - 96);
        stale_ = true;
        return true;
    }

    [[noreturn]] void fail(trouble cause, const T& where) const {
        stalled failure(cause, wide(where));
        failure.reached = std::min(error, 0.0);
        failure.best = convert_mesh<wide>(pieces);
        failure.ill_conditioned = !factored_ || factored_->is_singular() || !(factored_->log2_inverse_norm() < 42);
        throw stalled(std::move(failure));
    }

    /// Where the residual is largest.
    [[nodiscard]] T troubled_place() const {
        T place = pieces.front().left;
        const T* worst = nullptr;
        for (std::size_t p = 0; p < std::min(pieces.size(), sampled.residual.equations.size()); ++p) {
            const std::vector<T>& values = sampled.residual.equations[p];
            for (std::size_t i = 0; i < values.size(); ++i) {
                if (worst != nullptr && !smaller(*worst, values[i])) continue;
                worst = &values[i];
                place =
                    pieces[p].position(cosine_transform<T>::of_length(pieces[p].points)->node(i % pieces[p].points));
            }
        }
        return place;
    }

private:
    template <floating Factor>
    void factor_in() {
        factored_ =
            std::make_unique<collocation_system<T, Factor>>(task_->layout(), task_->equations->equations.couplings,
                                                            pieces, sampled.derivative, sizes.column_exponents());
    }

    void factor() {
        const scoped_bits precision(std::max(factor_bits, 64L));
        factored_.reset();
        ++tally.factorisations;
        (this->*(factor_bits == 0 ? &newton::factor_in<double> : &newton::factor_in<T>))();
        if (factored_->is_singular()) fail(trouble::singular, troubled_place());
        stiff_bits_ = 0;
        for (std::size_t p = 0; p < pieces.size(); ++p) {
            stiff_bits_ =
                std::max(stiff_bits_, stiffness(*task_->equations, pieces[p], sampled.derivative.coefficients[p]) - 8);
        }
        stale_ = false;
    }

    void raise_floors() {
        const slot_layout& layout = task_->layout();
        const std::vector<double> response = rounding_response();
        const std::vector<double> before = sizes.weights;
        double largest = -infinity;
        sizes.for_each_promised([&](std::size_t place) { largest = std::max(largest, sizes.magnitudes[place]); });
        for (std::size_t slot = 0; slot < layout.slots; ++slot) {
            double natural = -infinity;
            for (std::size_t place = slot; place < (task_->is_open() ? layout.slots : response.size());
                 place += layout.slots)
                natural = std::max(natural, response[place]);
            floors_[slot] = std::max(floors_[slot], std::min(natural, largest) - steering_range / 2);
        }
        sizes.measure(*task_, pieces, floors_);
        bool misscaled = false;
        sizes.for_each_promised([&](std::size_t place) {
            misscaled = misscaled || (std::isfinite(before[place]) && sizes.weights[place] > before[place] + 20);
        });
        if (misscaled) factor();
    }

    /// Rounding errors make tails that no refinement lowers.
    void rise_above_noise() {
        std::vector<double> noise = rounding_response();
        for (double& size : noise) size -= precision_of<T>();
        const double level = std::min(sizes.relative(noise, sizes.weights), 400.0);
        if (level < best_tail_ - 6) return;
        if (in_double || extra_bits > 4000) fail(trouble::noisy, troubled_place());
        extra_bits += std::lround(level - best_tail_) + 64;
    }

    bool refine(const mesh<T>& judged, const error_weights& weights, refinement_goal goal) {
        refiner<T> adapt(*task_, weights, goal);
        const std::size_t count = pieces.size();
        if (!adapt.refine(pieces, judged)) return false;
        suspect_noise_ = adapt.most_cuts == 1 && 4 * pieces.size() > 5 * count + 4 && adapt.worst > best_tail_ - 3;
        // Refinement that brings nothing, or that has no end, means a singularity.
        fruitless_ = adapt.worst < best_tail_ - 1 ? 0 : fruitless_ + std::max(adapt.most_cuts, 1);
        best_tail_ = fruitless_ == 0 ? adapt.worst : best_tail_;
        double narrowest = infinity;
        for (const piece<T>& p : pieces) narrowest = std::min(narrowest, log2_size(p.right - p.left));
        if (fruitless_ > 48 || log2_size(task_->right - task_->left) - narrowest > 200 - 12 * task_->target)
            fail(trouble::unresolved, adapt.worst_place);
        last_cut_ = adapt.worst_place;
        stale_ = true;
        last_size_ = infinity;
        return true;
    }

    /// True if the correction was not resolved, and the mesh has changed so that it can be.
    bool refine_for(const mesh<T>& trial) {
        std::vector<double> floors = floors_;
        error_weights weights;
        weights.measure(*task_, trial, floors);
        for (std::size_t i = 0; i < weights.weights.size(); ++i)
            weights.weights[i] = std::max(weights.weights[i], sizes.weights[i]);
        const refinement_goal goal{-12, -20, -infinity};
        if (stiff_bits_ > 0) {
            mesh<T> copy = pieces;
            if (refiner<T>(*task_, weights, goal).refine(copy, trial) &&
                grade_for_layers(*task_, pieces, sampled.derivative.coefficients))
                return true;
        }
        return refine(trial, weights, goal);
    }

    void distant_step(const correction<T>& c, double size) {
        error = 0;
        stale_ = true;
        last_size_ = infinity;
        for (const piece<T>& p : pieces) spent_ += static_cast<double>(p.points) * (in_double ? 1 : 10);
        if (spent_ > task_->budget)
            fail(last_cut_ ? trouble::unresolved : trouble::diverged, last_cut_.value_or(troubled_place()));
        mesh<T> trial = pieces;
        apply_correction(task_->layout(), c, 1, trial);
        if (refine_for(trial)) return;
        last_cut_.reset();
        best_tail_ = infinity;
        if (++distant_steps_ > 250) fail(trouble::diverged, troubled_place());
        if (steer) return apply_correction(task_->layout(), c, steer(pieces, trial), pieces);
        samples<T> there;
        for (step_ = std::min(1.0, 4 * step_); step_ > 1e-7;) {
            if (step_ != 1) apply_correction(task_->layout(), c, step_, trial = pieces);
            sampler_->sample(trial, detail_level::values, there);
            const double next = there.undefined_at
                                    ? infinity
                                    : sizes.remaining(factored_->correction_for(there.residual).sizes, c.sizes);
            if (next < size + std::log2(1 - step_ / 4)) {
                pieces = std::move(trial);
                error = std::min(next, 0.0);
                return;
            }
            step_ *= next > size + 3 ? 0.25 : 0.5;
        }
        fail(trouble::diverged, troubled_place());
    }

    /// The level that one step from this error can reach. Newton's method doubles the bits, but a longer stride would
    /// make the linear passes of `improve` as dear as the residual.
    static double aim_after(double level, double tolerance) {
        return std::max(tolerance, level - std::clamp(-level, 52.0, 330.0));
    }

    /// Solves the correction equation down to `aim` by iterative refinement, which needs no function of the iterate and
    /// only the precision that is left to gain. Returns log₂ of the relative size of what remains.
    double improve(correction<T>& total, double size, double aim) {
        const scoped_bits precision(working_bits);
        const slot_layout& layout = task_->layout();
        const long whole = std::lround(size - aim) + 24 + extra_bits;
        correction<T> c = total;
        for (double gain = -40; size + gain > aim && gain < -12;) {
            scoped_bits::set(std::lround(size - aim) + 24 + extra_bits);
            add_image(layout, task_->equations->equations.couplings, sampled.derivative,
                      as_functions(layout, pieces, std::move(c)), sampled.residual);
            c = factored_->correction_for(sampled.residual);
            const double next = sizes.relative(c.sizes, c.sizes);
            if (!(next < size)) return size;
            scoped_bits::set(whole);
            for (std::size_t i = 0; i < c.parts.size(); ++i) {
                for (std::size_t j = 0; j < c.parts[i].size(); ++j) total.parts[i][j] += c.parts[i][j];
            }
            gain = std::max(next - size, -46.0);
            size = next;
            if (gain >= -12) return size + gain;
        }
        return aim;
    }

    /// True when the tolerance is reached.
    bool close_step(correction<T> c, double size, bool fresh, double tolerance) {
        const double noise = in_double ? -51 : static_cast<double>(20 + extra_bits - bits_);
        if (fresh) factored_error_ = size;
        const double aim = std::max({tolerance - 1, size + factored_error_, noise});
        const double solved = !in_double && aim < size - 50 ? improve(c, size, aim) - size : -40;
        apply_correction(task_->layout(), c, 1, pieces);
        const double gain = size - last_size_;
        const bool measured = std::isfinite(last_size_) && std::isfinite(size);
        // A pass is limited by the iterate at which the equation was factored, and by the rounding of the factors.
        double rate = std::max(factored_error_ + 2, solved);
        if (measured && gain > last_rate_ + 6) rate = std::max(rate, std::min(gain, 0.0));
        error = std::max(size + rate, noise);
        last_size_ = size;
        last_rate_ = rate;
        if (measured && fresh && gain > -8 && size > tolerance && escalate(size, gain)) return true;
        const double level = std::max(
            {tolerance, error + 4, in_double ? std::min(noise + 6 + stiff_bits_, -14.0) : noise + stiff_bits_});
        if (refine(pieces, sizes, {level, aim_after(level, tolerance - 2), size - 12})) {
            error = std::max(error, best_tail_);
            return false;
        }
        stale_ = stale_ || error + factored_error_ > aim_after(error, tolerance) + 20 || rate > -8;
        return in_double ? error <= std::max(tolerance, noise) : error <= tolerance && noise + stiff_bits_ <= tolerance;
    }

    /// Answers slow progress near a solution. True if this number type can do no better.
    bool escalate(double size, double gain) {
        stuck_ = gain > -0.3 ? stuck_ + 1 : 0;
        if (in_double && stuck_ > 0 && size < -24) return true;
        if (strengthen(factored_->log2_inverse_norm()) || stuck_ < 3) return false;
        if (in_double || extra_bits > 4000) fail(trouble::noisy, troubled_place());
        extra_bits = 2 * extra_bits + 64;
        stuck_ = 0;
        return false;
    }

    const setting* task_;
    std::optional<sampler<T>> sampler_;
    std::unique_ptr<factored_operator<T>> factored_;
    std::vector<double> floors_;
    long bits_ = 64;
    long integrated_bits_ = 0;
    bool stale_ = true;
    bool suspect_noise_ = false;
    /// On a stiff piece, rounding errors reach the tails magnified by about this many bits.
    double stiff_bits_ = 0;
    double step_ = 1;
    double factored_error_ = 0;
    double last_size_ = infinity;
    double last_rate_ = 0;
    double best_tail_ = infinity;
    std::optional<T> last_cut_;
    double spent_ = 0;
    int fruitless_ = 0;
    int distant_steps_ = 0;
    int stuck_ = 0;
};

}  // namespace opim::detail
