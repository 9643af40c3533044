#pragma once

#include "opim/method/solve.hpp"
#include "opim/method/spectral/driver.hpp"
#include "opim/number/linkage.hpp"

namespace opim::detail {

OPIM_ENTRY shared_state run_solve(const ode_system& system, const solve_options& options, int digits, bool in_double) {
    const scoped_precision start(64);
    return monitor::run(options.time_budget, options.on_progress, [&](monitor& watch) {
        return spectral_solver(system, digits, in_double, watch).solve(seed_from(system, options.guess), false);
    });
}

OPIM_ENTRY shared_state sharpen_solution(const shared_state& s, int digits) {
    const scoped_precision start(64);
    return monitor::run({}, {}, [&](monitor& watch) {
        const spectral_solver solver(s->system, digits, false, watch);
        try {
            return solver.solve(seed_from(s->system, s), s->is_verified());
        } catch (const not_converged&) {
            // A formula that has diverged is a worse start than none.
            if (s->is_verified()) throw;
            return solver.solve(seed_from(s->system, starting_point{}), false);
        }
    });
}

}  // namespace opim::detail
