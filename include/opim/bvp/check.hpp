#pragma once

// The estimate of the error. A converged iterate is corrected once more on a finer grid, whose points the solve did not
// use. That correction estimates its error, and the response to the rounding bounds estimates what arithmetic can hide.

#include <algorithm>
#include <vector>

#include "opim/bvp/features.hpp"
#include "opim/bvp/linearisation.hpp"
#include "opim/bvp/verdict.hpp"

namespace opim::detail {

/// The bits by which an estimate must beat its target. The result is the finer solution, so this is a second margin:
/// it covers slow convergence at a singular end. `double` has little room for one.
template <floating T>
inline constexpr double safety_bits = std::same_as<T, double> ? 2 : 10;

/// The bits by which the iteration aims beyond what the check wants, so that the first check usually passes.
inline constexpr double aim_margin = 4;

/// The same functions on the grid of the check.
template <floating T>
void raise_degrees(const slot_layout& layout, mesh<T>& pieces) {
    // Where this many coefficients fall by a bit with each degree, a few more remove nearly all of the error.
    constexpr std::size_t shows_decay = 32;
    constexpr std::size_t few_more = 8;
    // Elsewhere the degree rises by a share, which makes the error about its power 1.4.
    constexpr double share = 0.4;
    for (piece<T>& p : pieces) {
        const auto n = static_cast<double>(p.points);
        bool smooth = p.points >= shows_decay;
        for (std::size_t u = 0; u < layout.unknowns(); ++u) {
            const series<T>& top = p.slots[layout.top(u)];
            smooth = smooth && log2_tail(top, p.points) < log2_tail(top, p.points / 2) - n / 2;
        }
        const std::size_t added = smooth ? few_more : std::max(static_cast<std::size_t>(share * n), few_more / 2);
        p.set_points(layout, transform_length(p.points + added));
    }
}

template <floating T>
class error_check {
public:
    /// `linear` is taken about the iterate on the finer grid, with rounding bounds. The iterate is corrected, and gets
    /// its error.
    error_check(const linearisation<T>& linear, newton_iterate<T>& iterate) : linear_(&linear) {
        const correction<T> c = linear.newton_correction();
        const std::vector<double> noise = linear.rounding_errors();
        const bool singular = std::ranges::any_of(
            iterate.pieces, [](const piece<T>& p) { return std::abs(p.grading) > cuts_of_a_layer; });
        for (std::size_t i = 0; i < noise.size(); ++i)
            errors_.push_back(log2_sum(c.sizes[i] + (singular ? singular_allowance : 0), noise[i]));
        rounding_ = linear.sizes.relative(noise);
        if (linear.sizes.relative(c.sizes) < credible_correction)
            apply_correction(linear.task().layout(), c, 1, iterate.pieces);
        iterate.error = std::min(0.0, linear.sizes.relative(errors_));
    }

    /// `coarse_norm` is log₂ of the inverse's norm on the iteration's own grid, where it reached `tolerance`.
    [[nodiscard]] verdict judge(double coarse_norm, double tolerance, const working_precision& precision) const {
        const setting& task = linear_->task();
        const double wanted = task.target - safety_bits<T>;
        const double worst = worst_ratio();
        const double norm = linear_->factored().log2_inverse_norm();
        const double larger_norm = std::max(norm, coarse_norm);
        // On a singular problem the inverse keeps growing as the grid improves.
        const bool grows = norm > large_norm && norm > coarse_norm + clear_growth;
        // The linearisation of a nonlinear problem is itself off by the iterate's error, which can hide a nearly free
        // mode such as the position of a layer. Kantorovich's condition excludes that.
        const bool doubtful =
            larger_norm > large_norm && worst + larger_norm > kantorovich_level && !task.equations->is_linear();
        more_bits bits{.for_factors = !precision.bears(norm)};
        if (worst <= wanted && !grows && !bits.for_factors && !doubtful) {
            std::vector<double> bounds = slot_errors(tolerance);
            // An estimate that has overflowed says nothing.
            if (std::same_as<T, double> && std::ranges::max(bounds) == infinity) return inconclusive{trouble::noisy};
            return accepted{std::move(bounds)};
        }
        if (std::same_as<T, wide> && rounding_ > wanted - aim_margin)
            bits.for_residuals = std::lround(std::min(rounding_, 0.0) - wanted + 4 * aim_margin);
        if (!grows && !bits.for_factors)
            tolerance -= std::clamp(worst - wanted, 0.0, most_tightening - task.target) + aim_margin;
        if (doubtful)
            tolerance = std::min(tolerance, 2 * kantorovich_level - clear_growth - std::min(larger_norm, largest_norm));
        if (std::same_as<T, double>) tolerance = std::max(tolerance, aim_margin - precision_of<double>());
        return more_accuracy{tolerance, bits, grows || doubtful ? trouble::singular : trouble::noisy, grows,
                             grows && doubtful && larger_norm > hopeless_norm};
    }

private:
    /// More cuts in a row toward one point suggest a singular end, where the finer grid removes only about an eighth of
    /// the error.
    static constexpr int cuts_of_a_layer = 3;
    static constexpr double singular_allowance = 3;
    /// log₂ of the largest correction that is applied undamped.
    static constexpr double credible_correction = -4;
    /// log₂ of inverse norms: half the bits of `double`, which few regular problems reach; the growth that no regular
    /// problem shows on a slightly finer grid; 60 digits; and the most that is ever answered with accuracy.
    static constexpr double large_norm = 27;
    static constexpr double clear_growth = 8;
    static constexpr double hopeless_norm = 200;
    static constexpr double largest_norm = 2000;
    /// log₂ of the error times the inverse's norm. The theorem asks for −1; the rest covers the second derivative.
    static constexpr double kantorovich_level = -12;
    /// One round may double the bits, and add these.
    static constexpr double most_tightening = 64;

    /// log₂ of the largest error relative to what the promise names.
    [[nodiscard]] double worst_ratio() const {
        const error_weights& sizes = linear_->sizes;
        const setting& task = linear_->task();
        double worst = -infinity;
        sizes.for_each_promised([&](std::size_t place) {
            const double error = errors_[place];
            if (error == -infinity) return;
            const double weight = sizes.weights[place];
            const double one = task.user_units.empty() ? 0 : task.user_units[place % task.layout().slots];
            worst = std::max(worst, task.is_partial ? error - std::max(weight, error)
                                                    : promised_ratio(error, sizes.magnitudes[place],
                                                                     std::min(weight, one), task.target));
        });
        return worst;
    }

    /// An open end is only as settled as the tolerance.
    [[nodiscard]] std::vector<double> slot_errors(double tolerance) const {
        const error_weights& sizes = linear_->sizes;
        std::vector<double> bounds(linear_->task().layout().slots, -infinity);
        sizes.for_each_promised([&](std::size_t place) {
            double& bound = bounds[place % bounds.size()];
            bound = std::max(
                {bound, errors_[place], linear_->task().is_open() ? sizes.magnitudes[place] + tolerance : -infinity});
        });
        return bounds;
    }

    const linearisation<T>* linear_;
    /// log₂ of each slot's error, piece by piece, and of the relative part that is due to rounding.
    std::vector<double> errors_;
    double rounding_;
};

/// Corrects an accepted solution on a mesh that shows the features hidden between its nodes. If they do not matter, the
/// errors take up what they add.
template <floating T>
verdict check_hidden_features(const setting& task, const mesh<T>& pieces, const working_precision& used,
                              accepted so_far) {
    // A feature's place and its pieces need bits beyond the solution's.
    constexpr long finer_places = 64;
    const scoped_bits finer(used.bits + 2 * finer_places);
    newton_iterate<wide> graded{graded_toward_hidden_features(*task.equations, pieces), task.target};
    if (graded.pieces.empty()) return so_far;
    working_precision precision;
    precision.extra = used.extra + finer_places + finer_places / 2;
    precision.apply(task.layout(), graded.pieces, task.target, 0);
    linearisation<wide> probe(task);
    probe.update(graded, detail_level::linearised, used.factors);
    const std::vector<double> change = probe.newton_correction().sizes;
    if (probe.sizes.relative(change) > task.target - safety_bits<T>) return finer_mesh{{std::move(graded.pieces)}};
    probe.sizes.for_each_promised([&](std::size_t place) {
        double& error = so_far.errors[place % so_far.errors.size()];
        error = std::max(error, change[place] + 1);
    });
    return so_far;
}

}  // namespace opim::detail
