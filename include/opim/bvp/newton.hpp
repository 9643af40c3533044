#pragma once

// The perturbation iteration about the full equation: y ← y + S·c, where c solves the correction equation and S damps
// it. Near a solution, c is solved to more digits than the factors hold by iterative refinement, each pass of which
// gains about 13. A step proposes new coefficients; it never changes the mesh or the precision.

#include <algorithm>
#include <cmath>

#include "opim/bvp/damping.hpp"
#include "opim/bvp/linearisation.hpp"

namespace opim::detail {

/// The level that one step from this error can reach. Newton's method doubles the bits, but a longer stride would make
/// the passes of iterative refinement as dear as the residual.
inline double aim_after(double level, double tolerance) {
    constexpr double longest_stride = 900;
    return std::max(tolerance, level - std::clamp(-level, precision_of<double>() - 1, longest_stride));
}

/// What a full step has shown of the convergence.
struct step_progress {
    /// New factors gained little.
    bool is_slow = false;
    /// They have gained nothing in this many steps in a row.
    int futile_steps = 0;
    /// Whether the next step needs new factors.
    bool wants_factors = false;
};

template <floating T>
class newton {
public:
    /// Far from a solution. `full` is the iterate plus its correction, of relative size 2^`size`. False if no step
    /// shrinks the correction.
    bool damped_step(linearisation<T>& linear, newton_iterate<T>& iterate, const correction<T>& c, double size,
                     mesh<T> full) {
        const auto step = damp(size, last_length_, [&](double length) {
            if (length != 1) apply_correction(linear.task().layout(), c, length, full = iterate.pieces);
            const std::vector<double> left = linear.simplified_correction(full);
            return left.empty() ? infinity : linear.sizes.remaining(left, c.sizes);
        });
        if (!step) return false;
        last_length_ = step->length;
        iterate = {std::move(full), std::min(step->remaining, 0.0)};
        return true;
    }

    /// Near a solution. `is_fresh` says that the factors are those of this iterate.
    step_progress full_step(linearisation<T>& linear, const working_precision& precision, newton_iterate<T>& iterate,
                            correction<T> c, double size, bool is_fresh, double tolerance) {
        const double noise = precision.noise<T>();
        if (is_fresh) factored_error_ = size;
        const double aim = std::max({tolerance - 1, size + factored_error_, noise});
        // Remote blocks are no more accurate than the factors.
        const bool refines =
            std::same_as<T, wide> && aim < size - one_solve && linear.task().equations->remotes.empty();
        const double solved = refines ? refine(linear, iterate.pieces, precision, c, size, aim) - size : usual_gain;
        apply_correction(linear.task().layout(), c, 1, iterate.pieces);
        const double gain = size - last_size_;
        const bool measured = std::isfinite(last_size_) && std::isfinite(size);
        // A step is limited by the iterate at which the equation was factored, and by the rounding of the factors.
        double rate = std::max(factored_error_ + curvature, solved);
        if (measured && gain > last_rate_ + disappointment) rate = std::max(rate, std::min(gain, 0.0));
        iterate.error = std::max(size + rate, noise);
        last_size_ = size;
        last_rate_ = rate;
        const bool is_slow = measured && is_fresh && gain > slow_gain && size > tolerance;
        if (is_slow) futile_steps_ = gain > no_gain ? futile_steps_ + 1 : 0;
        const bool outdated = iterate.error + factored_error_ > aim_after(iterate.error, tolerance) + worth_factoring;
        return {is_slow, futile_steps_, outdated || rate > slow_gain};
    }

    /// The next correction cannot be compared with the last.
    void forget_rate() { last_size_ = infinity; }
    void forget_futile_steps() { futile_steps_ = 0; }

private:
    // A gain is log₂ of the ratio of successive corrections.

    /// The bits that a solve with factors in `double` gives at best, and its usual and its best credible gain.
    static constexpr double one_solve = 50;
    static constexpr double usual_gain = -40;
    static constexpr double best_gain = -46;
    /// With less than this gain, a pass of iterative refinement costs more than a step would.
    static constexpr double useful_gain = -12;
    /// Less than this from new factors is no longer Newton's convergence; less than the second is none at all.
    static constexpr double slow_gain = -8;
    static constexpr double no_gain = -0.3;
    /// log₂ of the second derivative that the estimate of a step's error allows for.
    static constexpr double curvature = 2;
    /// A gain that misses its prediction by this many bits replaces it.
    static constexpr double disappointment = 6;
    /// Old factors serve until they would miss a step's aim by this many bits.
    static constexpr double worth_factoring = 20;
    /// A pass of iterative refinement works with this many bits beyond those that are left to gain.
    static constexpr long refinement_guard = 24;

    /// Solves the correction equation down to `aim`, which needs no function of the iterate. Returns log₂ of the
    /// relative size of what remains.
    static double refine(linearisation<T>& linear, const mesh<T>& pieces, const working_precision& precision,
                         correction<T>& total, double size, double aim) {
        const scoped_bits restore(working_bits);
        const slot_layout& layout = linear.task().layout();
        const auto bits_from = [&](double level) {
            return std::lround(level - aim) + refinement_guard + precision.extra;
        };
        const long whole = bits_from(size);
        correction<T> c = total;
        for (double gain = usual_gain; size + gain > aim;) {
            scoped_bits::set(bits_from(size));
            add_image(layout, linear.task().equations->equations.couplings, linear.sampled.derivative,
                      as_functions(layout, pieces, std::move(c)), linear.sampled.residual);
            c = linear.factored().correction_for(linear.sampled.residual);
            const double next = linear.sizes.relative(c.sizes);
            if (!(next < size)) return size;
            scoped_bits::set(whole);
            for (std::size_t i = 0; i < c.parts.size(); ++i) {
                for (std::size_t j = 0; j < c.parts[i].size(); ++j) total.parts[i][j] += c.parts[i][j];
            }
            gain = std::max(next - size, best_gain);
            size = next;
            if (gain >= useful_gain) return size + gain;
        }
        return aim;
    }

    double last_length_ = 1;
    double factored_error_ = 0;
    double last_size_ = infinity;
    double last_rate_ = 0;
    int futile_steps_ = 0;
};

}  // namespace opim::detail
