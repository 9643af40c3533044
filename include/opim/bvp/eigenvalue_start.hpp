#pragma once

// The start for an eigenvalue problem without a guess. From a plain polynomial, Newton's first step throws the
// eigenvalue anywhere. While the eigenvalue is held at its starting value, the steps are those of inverse iteration
// instead, and lead to the mode whose eigenvalue is nearest.

#include <algorithm>
#include <vector>

#include "opim/bvp/adaptation.hpp"
#include "opim/bvp/start.hpp"

namespace opim::detail {

/// Whether the equations are linear in the functions, with a free parameter in a coefficient, and no function is
/// guessed. On an infinite domain the first stretch has other eigenvalues, so that does not count.
inline bool is_unguessed_eigenproblem(const ode_system& system, const setting& task, const seed& guess) {
    const auto is_function = [&](std::size_t u) { return system.unknowns[u].start == none; };
    if (task.is_open() || task.is_partial || system.written_equations == system.equations.size()) return false;
    for (std::size_t u = 0; u < system.unknowns.size(); ++u) {
        if (system.unknowns[u].hidden || (is_function(u) && guess.covers(u))) return false;
    }
    const differentiable& equations = task.equations->equations;
    std::vector<node_id> coefficients;
    for (std::size_t c = 0; c < equations.couplings.size(); ++c) {
        if (is_function(task.layout().unknown_of(equations.couplings[c].slot)))
            coefficients.push_back(equations.partials[c]);
    }
    const graph& g = task.equations->nodes;
    bool has_parameter = false;
    for (const node_id id : g.needed_by(coefficients)) {
        if (g[id].kind != op::unknown) continue;
        if (is_function(system.index_of(g[id]))) return false;
        has_parameter = true;
    }
    return has_parameter;
}

/// A shape without symmetry for each unknown, so that it holds some of every mode.
inline seed lopsided_offset(const setting& task) {
    seed offset;
    const wide length = task.right - task.left;
    for (std::size_t u = 0; u < task.layout().unknowns(); ++u) {
        const wide rate = wide(3 + scattered(u)) / length;
        offset.functions.emplace_back([rate, right = task.right](std::size_t k, const wide& x) {
            return power(rate, wide(k)) * exponential(rate * (x - right));
        });
    }
    return offset;
}

/// The mode whose eigenvalue is nearest to the free parameters, which keep their values.
template <floating T>
mesh<T> nearest_mode(const ode_system& system, const setting& task, const seed& guess) {
    // Enough to part two levels whose distances from the start differ by a twentieth.
    constexpr int most_rounds = 200;
    // log₂ of a change so small that Newton's method stays with the mode, and of the tails at which a mode is resolved.
    constexpr double settled = -9;
    constexpr refinement_goal resolved{-12, -20, -infinity};
    const slot_layout& layout = task.layout();
    const scoped_bits restore(working_bits);
    newton_iterate<T> iteration{first_iterate<T>(task, guess, lopsided_offset(task))};
    working_precision precision;
    linearisation<T> linear(task);
    for (int round = 0; round < most_rounds; ++round) {
        precision.apply(layout, iteration.pieces, 4 * settled, linear.stiff_bits);
        linear.update(iteration, detail_level::linearised, 0);
        correction<T> c = linear.newton_correction();
        mesh<T> next = iteration.pieces;
        apply_correction(layout, c, 1, next);
        for (std::size_t place = 0; place < c.sizes.size(); ++place) {
            const std::size_t p = place / layout.slots;
            const std::size_t slot = place % layout.slots;
            if (system.unknowns[layout.unknown_of(slot)].start == none) continue;
            next[p].slots[slot] = iteration.pieces[p].slots[slot];
            c.sizes[place] = -infinity;
        }
        std::vector<double> floors(layout.slots, -infinity);
        error_weights sizes;
        sizes.measure(task, next, floors);
        const double change = sizes.relative(c.sizes, c.sizes);
        if (change == infinity) throw linear.failure(trouble::singular, next);
        if (refiner<T>(task, sizes, resolved).refine(iteration.pieces, next)) continue;
        iteration.pieces = std::move(next);
        if (change < settled) break;
    }
    return std::move(iteration.pieces);
}

}  // namespace opim::detail
