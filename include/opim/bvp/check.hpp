#pragma once

// Acceptance. A converged iterate is corrected once more on a finer grid, whose points the solve did not
// use. That correction estimates its error, and the response to the rounding bounds estimates what arithmetic can
// hide. If either is too large the local tolerance tightens and the iteration goes on.

#include <algorithm>
#include <vector>

#include "opim/bvp/far_field.hpp"

namespace opim::detail {

/// The bits by which an estimate must beat its target. The result is the finer solution, so this is a second margin:
/// it covers slow convergence at a singular end. `double` has little room for one.
template <floating T>
inline constexpr double safety_bits = std::same_as<T, double> ? 2 : 10;

/// log₂ of a bound on the error of each slot, piece by piece, after one more correction on the finer grid.
template <floating T>
std::vector<double> correct_on_finer_grid(newton<T>& iteration, double tolerance, double& rounding) {
    const slot_layout& layout = iteration.task().layout();
    iteration.set_precision(tolerance - 16);
    for (piece<T>& p : iteration.pieces) {
        // Where the coefficients fall by bits with each degree, a few more degrees remove nearly all of the error.
        bool smooth = p.points >= 32;
        for (std::size_t u = 0; u < layout.unknowns(); ++u) {
            const series<T>& top = p.slots[layout.top(u)];
            smooth =
                smooth && log2_tail(top, p.points) < log2_tail(top, p.points / 2) - static_cast<double>(p.points) / 2;
        }
        p.set_points(layout, transform_length(p.points + (smooth ? 8 : std::max<std::size_t>(p.points * 2 / 5, 4))));
    }
    const correction<T> c = iteration.next_correction(detail_level::with_rounding);
    std::vector<double> errors = c.sizes;
    std::vector<double> noise = iteration.rounding_response();
    // At a singular end the finer grid removes only a small share of the error.
    const bool singular = std::any_of(iteration.pieces.begin(), iteration.pieces.end(),
                                      [](const piece<T>& p) { return std::abs(p.grading) > 3; });
    for (std::size_t i = 0; i < errors.size(); ++i) {
        noise[i] -= precision_of<T>();
        errors[i] = log2_sum(errors[i] + (singular ? 3 : 0), noise[i]);
    }
    rounding = iteration.sizes.relative(noise, noise);
    if (iteration.sizes.relative(c.sizes, c.sizes) < -4) apply_correction(layout, c, 1, iteration.pieces);
    return errors;
}

/// Corrects a certified solution on a mesh that shows the features hidden between its nodes. That mesh is returned if
/// they matter. Otherwise it is empty, and `errors` takes up what they add.
template <floating T>
mesh<wide> reveal_features(const newton<T>& certified, std::vector<double>& errors) {
    const setting& task = certified.task();
    const scoped_bits finer(certified.bits() + 128);
    mesh<wide> graded = graded_toward_hidden_features(*task.equations, certified.pieces);
    if (graded.empty()) return graded;
    newton<wide> probe(task, std::move(graded), task.target);
    probe.factor_bits = certified.factor_bits;
    probe.extra_bits = certified.extra_bits + 64;
    probe.set_precision(task.target - 32);
    const std::vector<double> change = probe.next_correction(detail_level::linearised).sizes;
    if (probe.sizes.relative(change, change) > task.target - safety_bits<T>) return std::move(probe.pieces);
    probe.sizes.for_each_promised([&](std::size_t place) {
        errors[place % errors.size()] = std::max(errors[place % errors.size()], change[place] + 1);
    });
    return {};
}

/// A factorisation at high precision costs up to the cube of the degree, so more pieces are cheaper than longer ones.
template <floating T>
void halve_long_pieces(newton<T>& iteration) {
    const scoped_bits enough(iteration.bits());
    const slot_layout& layout = iteration.task().layout();
    mesh<T> parts;
    for (piece<T>& p : iteration.pieces) {
        if (p.points <= 96) {
            parts.push_back(std::move(p));
            continue;
        }
        refiner<T>::cut(layout, p, 0, 1, parts);
        for (piece<T>& half : std::span(parts).last(2)) half.set_points(layout, transform_length(p.points * 2 / 3));
    }
    iteration.pieces = std::move(parts);
}

/// Iterates until the setting's target is met, and returns log₂ of an estimate of each slot's error.
template <floating T>
std::vector<double> certify(newton<T>& iteration) {
    const scoped_bits restore(working_bits);
    const setting& task = iteration.task();
    const slot_layout& layout = task.layout();
    const double wanted = task.target - safety_bits<T>;
    double tolerance = wanted - (newton<T>::in_double ? 0 : 4);
    for (int attempt = 0;; ++attempt) {
        if (iteration.error > tolerance || attempt > 0 || task.is_open() || !newton<T>::in_double)
            settle(iteration, tolerance);
        const double before = iteration.factored().log2_inverse_norm();
        std::vector<std::size_t> coarse;
        for (const piece<T>& p : iteration.pieces) coarse.push_back(p.points);
        double rounding = 0;
        const std::vector<double> errors = correct_on_finer_grid(iteration, tolerance, rounding);
        const double after = iteration.factored().log2_inverse_norm();
        std::vector<double> bounds(layout.slots, -infinity);
        double worst = -infinity;
        const error_weights& sizes = iteration.sizes;
        sizes.for_each_promised([&](std::size_t place) {
            const double far_error = task.is_open() ? sizes.magnitudes[place] + tolerance : -infinity;
            bounds[place % layout.slots] = std::max({bounds[place % layout.slots], errors[place], far_error});
            const double ratio = task.is_partial ? errors[place] - std::max(sizes.weights[place], errors[place])
                                                 : promised_ratio(errors[place], sizes.magnitudes[place],
                                                                  sizes.weights[place], task.target);
            if (errors[place] > -infinity) worst = std::max(worst, ratio);
        });
        // On a singular problem the inverse keeps growing as the grid improves.
        const bool growing = after > 27 && after > before + 8;
        // The linearisation of a nonlinear problem is itself off by the iterate's error, which can hide a nearly free
        // mode such as the position of a layer. Kantorovich's condition excludes that.
        const double amplified = std::max(before, after);
        const bool doubtful = amplified > 27 && worst + amplified > -12 && !task.equations->is_linear();
        const bool strengthened = iteration.strengthen(after);
        iteration.check_bases(task.target);
        if (worst <= wanted && !growing && !strengthened && !doubtful) return bounds;
        if (attempt >= (newton<T>::in_double ? 1 : doubtful && growing && amplified > 200 ? 3 : 9))
            iteration.fail(growing || doubtful ? trouble::singular : trouble::noisy, iteration.troubled_place());
        iteration.error = std::min(0.0, sizes.relative(errors, errors));
        if (rounding > wanted - 4) iteration.extra_bits += std::lround(std::min(rounding, 0.0) - wanted) + 16;
        if (!growing && !strengthened) tolerance -= std::clamp(worst - wanted, 0.0, -task.target + 64) + 4;
        if (doubtful) tolerance = std::min(tolerance, -std::min(amplified, 2'000.0) - 32);
        if (newton<T>::in_double) tolerance = std::max(tolerance, -49.0);
        for (std::size_t p = 0; attempt > 1 && attempt % 2 == 0 && !growing && p < coarse.size(); ++p)
            iteration.pieces[p].set_points(layout, coarse[p]);
        if (growing) halve_long_pieces(iteration);
    }
}

}  // namespace opim::detail
