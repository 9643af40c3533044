#pragma once

#include <algorithm>
#include <functional>
#include <limits>
#include <string>
#include <vector>

#include "opim/number/linkage.hpp"
#include "opim/problem/intended_constants.hpp"
#include "opim/solution/comparison.hpp"
#include "opim/solve/branches.hpp"
#include "opim/solve/route.hpp"
#include "opim/solve/solve.hpp"

namespace opim::detail {

inline void check_fits_double(const solution_state& s) {
    if (s.size_bound < std::numeric_limits<double>::max_exponent) return;
    for (const std::size_t u : s.functions()) {
        for (std::size_t i = 0; i < s.pieces.size(); ++i) {
            if (s.pieces.magnitude(i, s.layout.offsets[u]) < std::numeric_limits<double>::max_exponent) continue;
            throw limit_exceeded(std::string(s.system.name(u)) + " overflows double near " +
                                 std::string(s.system.variable_name()) + " = " +
                                 decimal_text((s.pieces.left(i) + s.pieces.right(i)) / 2, 3) +
                                 "; use opim::real, as in solve(p)");
        }
    }
}

/// Whether a refusal names an end of the domain as the place where the solution is not smooth.
inline bool blames_an_end(const refusal& failure, const ode_system& system) {
    // As a share of the domain: a place that was found by cutting toward an end lies far nearer than this.
    constexpr double beside = 1e-6;
    const auto lower = static_cast<double>(point_value(system.nodes, system.lower));
    const auto upper = static_cast<double>(point_value(system.nodes, system.upper));
    const double gap = std::min(std::abs(failure.where - lower), std::abs(failure.where - upper));
    return failure.cause != trouble::singular && gap <= beside * (system.is_bounded() ? upper - lower : 1);
}

OPIM_ENTRY shared_state run_solve(const ode_system& system, const solve_options& options, int digits, bool in_double) {
    const scoped_bits start(64);
    return run_method(system, options.time_budget, options.on_progress, [&](monitor& watch) {
        shared_state s;
        try {
            s = solve_any(system, seed_from(system, options.guess), digits, in_double, false, watch);
        } catch (const refusal& failure) {
            const auto amended = blames_an_end(failure, system) ? with_intended_constants(system) : std::nullopt;
            if (!amended) throw;
            try {
                s = solve_any(amended->system, seed_from(amended->system, options.guess), digits, in_double, false,
                              watch);
            } catch (const refusal&) {
                throw failure;
            }
            // No one else holds the state yet.
            std::vector<std::string>& warnings = std::const_pointer_cast<solution_state>(s)->warnings;
            warnings.insert(warnings.end(), amended->warnings.begin(), amended->warnings.end());
        }
        if (in_double) check_fits_double(*s);
        return s;
    });
}

/// From a poor formula Newton's method may fail, or pass the nearest solution by, so the others are sought too.
inline shared_state nearest_solution(const shared_state& formula, spectral_solver& solver, double allowance) {
    // log₂ of the relative distance within which no other solution is likely to be nearer.
    constexpr double clearly_near = -4;
    constexpr int search_starts = 8;
    constexpr double share_of_each_search = 0.15;
    const ode_system& system = formula->system;
    const bool is_unique = solver.is_initial_value_problem() || solver.task().equations->is_linear();
    std::vector<shared_state> found;
    const auto search = [&](const std::function<void()>& way) {
        try {
            monitor::within(share_of_each_search * allowance, way);
        } catch (const not_converged&) {
            // A formula that has diverged is a worse start than none.
        } catch (const limit_exceeded&) {
            // The same, where it needs too fine a mesh.
        }
    };
    const auto is_near = [&] { return compare_solutions(formula, found[0]).relative < clearly_near; };
    search([&] { found.push_back(solver.solve(seed_from(system, formula), !is_unique)); });
    if (!found.empty() && (is_unique || is_near())) return found[0];
    if (is_unique) return solver.solve(seed_from(system, starting_point{}), false);
    search([&] {
        for (shared_state& other : run_solve_all(system, {.starts = search_starts}, comparison_digits, true)) {
            if (found.empty() || compare_solutions(other, found[0]).relative > 2 * clearly_near)
                found.push_back(std::move(other));
        }
    });
    if (found.empty()) found.push_back(solver.solve(seed_from(system, starting_point{}), false));
    const auto distance = [&](const shared_state& s) { return compare_solutions(formula, s).largest; };
    std::iter_swap(found.begin(), std::ranges::min_element(found, {}, distance));
    if (!is_near()) {
        solver.caveat = "the formula is close to no solution that was found, so it is compared with " +
                        (found.size() == 1 ? "the only one; there may be others"
                                           : "the nearest of " + std::to_string(found.size()));
    }
    return solver.solve(seed_from(system, found[0]), true);
}

class driver_resolver final : public resolver {
public:
    [[nodiscard]] shared_state solve_again(const shared_state& s, int digits) const override {
        const scoped_bits start(64);
        return solved_again(*s, digits, [&](monitor& watch) {
            if (has_moving_breaks(s->system))
                return solve_any(s->system, seed_from(s->system, s), digits, false, true, watch);
            spectral_solver solver(s->system, digits, false, watch);
            solver.caveat = s->caveat;
            return s->has_converged() ? solver.solve(seed_from(s->system, s), true)
                                      : nearest_solution(s, solver, allowance_to_solve_again(*s, digits));
        });
    }
};

OPIM_ENTRY std::shared_ptr<const resolver> usual_resolver() { return std::make_shared<driver_resolver>(); }

}  // namespace opim::detail
