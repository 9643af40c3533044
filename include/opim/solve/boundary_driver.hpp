#pragma once

// Boundary value problems: the first start, then continuation in ε, then other starts.

#include <algorithm>
#include <cmath>
#include <optional>

#include "opim/bvp/eigenvalue_start.hpp"
#include "opim/solve/escalation.hpp"

namespace opim::detail {

/// Follows the solution from the leading terms alone to the whole equation, in geometric steps of ε, because a thin
/// layer is born over many decades of it.
template <floating T>
mesh<T> continue_in_eps(const ode_system& system, setting task, mesh<T> pieces) {
    const model blended = homotopy_model_of(system);
    task.equations = &blended;
    double reached = -infinity;
    double stride = 2;
    double trying = -24;
    for (int step = 0; step < 150; ++step) {
        task.eps = std::exp2(trying);
        boundary_run<T> iteration(task, {pieces});
        try {
            iteration.converge(-14);
        } catch (const stalled&) {
            stride = std::isfinite(reached) ? (trying - reached) / 3 : 0;
            if (stride < 0.004) throw;
            trying = reached + stride;
            continue;
        }
        pieces = std::move(iteration.iterate.pieces);
        if (trying == 0) return pieces;
        reached = trying;
        stride = std::min(1.5 * stride, 3.0);
        trying = std::min(0.0, reached + stride);
    }
    throw stalled(trouble::diverged, task.left);
}

/// With `stay_near`, only the solution that the guess leads to will do.
inline outcome solve_boundary_problem(const ode_system& system, const setting& task, const seed& guess, bool in_double,
                                      bool stay_near) {
    std::optional<stalled> first_failure;
    setting cheap = task;
    cheap.budget = task.budget / 30;
    for (std::size_t attempt = 0;; ++attempt) {
        precision_escalation steps(attempt == 0 ? task : cheap, in_double);
        try {
            const auto start = [&]<floating T>(const T&) {
                if (attempt == 0)
                    return is_unguessed_eigenproblem(system, task, guess) ? nearest_mode<T>(system, task, guess)
                                                                          : first_iterate<T>(task, guess);
                if (attempt == 1) return continue_in_eps(system, cheap, first_iterate<T>(task, guess));
                return first_iterate<T>(task, guess, varied_offset(task, attempt - 2));
            };
            return attempt == 0 || !fits_double(task) ? steps.solve(start) : steps.from_double(start(double{}));
        } catch (const stalled& failure) {
            if (!first_failure) first_failure = failure;
            bool all_guessed = true;
            for (std::size_t u = 0; u < task.layout().unknowns(); ++u) all_guessed = all_guessed && guess.covers(u);
            // A linear problem has one solution at most, and another start can only find it a better mesh.
            const bool linear = task.equations->is_linear();
            const bool arrived =
                attempt == 0 && failure.reached < -30 && (linear || failure.cause == trouble::singular);
            if (stay_near || arrived || attempt >= (all_guessed || linear ? 1U : 11U)) throw stalled(*first_failure);
        }
    }
}

}  // namespace opim::detail
