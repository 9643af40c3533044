#pragma once

#include <string>
#include <vector>

#include "opim/method/branches.hpp"
#include "opim/method/solve.hpp"
#include "opim/method/spectral/driver.hpp"
#include "opim/number/linkage.hpp"
#include "opim/solution/comparison.hpp"

namespace opim::detail {

OPIM_ENTRY shared_state run_solve(const ode_system& system, const solve_options& options, int digits, bool in_double) {
    const scoped_precision start(64);
    return monitor::run(options.time_budget, options.on_progress, [&](monitor& watch) {
        return spectral_solver(system, digits, in_double, watch).solve(seed_from(system, options.guess), false);
    });
}

/// From a poor formula Newton's method may fail, or pass the nearest solution by, so the others are sought too.
inline shared_state nearest_solution(const shared_state& formula, spectral_solver& solver) {
    // log₂ of the relative distance within which no other solution is likely to be nearer.
    constexpr double clearly_near = -4;
    constexpr int search_starts = 8;
    const ode_system& system = formula->system;
    const bool is_unique = solver.is_initial_value_problem() || solver.task().equations->is_linear();
    std::vector<shared_state> found;
    try {
        found.push_back(solver.solve(seed_from(system, formula), !is_unique));
        if (is_unique || compare_solutions(formula, found[0]).relative < clearly_near) return found[0];
    } catch (const not_converged&) {
        // A formula that has diverged is a worse start than none.
    }
    if (!is_unique) {
        for (shared_state& other : run_solve_all(system, {.starts = search_starts}, comparison_digits, true)) {
            if (found.empty() || compare_solutions(other, found[0]).relative > 2 * clearly_near)
                found.push_back(std::move(other));
        }
    }
    if (found.empty()) return solver.solve(seed_from(system, starting_point{}), false);
    if (found.size() > 1) {
        solver.caveat =
            "the problem has several solutions, and the formula is close to none; it is compared with the "
            "nearest of the " +
            std::to_string(found.size()) + " that were found";
    }
    const auto distance = [&](const shared_state& s) { return compare_solutions(formula, s).largest; };
    return solver.solve(seed_from(system, std::ranges::min(found, {}, distance)), true);
}

OPIM_ENTRY shared_state sharpen_solution(const shared_state& s, int digits) {
    const scoped_precision start(64);
    return monitor::run({}, {}, [&](monitor& watch) {
        spectral_solver solver(s->system, digits, false, watch);
        solver.caveat = s->caveat;
        return s->is_verified() ? solver.solve(seed_from(s->system, s), true) : nearest_solution(s, solver);
    });
}

}  // namespace opim::detail
