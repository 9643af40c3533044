#pragma once

#include <algorithm>
#include <memory>
#include <string>
#include <vector>

#include "opim/number/linkage.hpp"
#include "opim/solve/eigenvalues.hpp"
#include "opim/solve/level_refinement.hpp"
#include "opim/solve/level_sweep.hpp"

namespace opim::detail {

/// Newton's method from a mode could end at its twin, so a level is solved again from its rough group.
class level_resolver final : public resolver, public std::enable_shared_from_this<level_resolver> {
public:
    level_resolver(std::shared_ptr<const rough_levels> rough, std::string name, std::size_t index, int digits)
        : rough_(std::move(rough)), name_(std::move(name)), index_(index), first_digits_(digits) {}

    [[nodiscard]] shared_state solve_again(const shared_state& s, int digits) const override {
        const scoped_bits start(64);
        return solved_again(*s, digits, [&](monitor& watch) -> shared_state {
            const pencil problem(s->system, name_);
            const auto state = level_refinement(problem, *rough_, first_digits_, digits, watch).levels().at(index_);
            state->solver = shared_from_this();
            return state;
        });
    }

private:
    std::shared_ptr<const rough_levels> rough_;
    std::string name_;
    std::size_t index_;
    int first_digits_;
};

inline std::vector<std::shared_ptr<const rough_levels>> rough_spectrum(const pencil& problem, std::size_t count,
                                                                       int digits, monitor& watch) {
    const ode_system pinned = problem.pinned();
    if (problem.degree == 0)
        throw invalid_problem(problem.name() + " multiplies no unknown, so the problem has no levels");
    if (is_stepped(pinned))
        throw invalid_problem("the conditions all lie at one point, so the problem has no levels; give both ends");
    const spectral_solver solver(pinned, digits, false, watch);
    if (!fits_double(solver.task()))
        throw limit_exceeded(
            "the domain or a stretch between switches is too short for its distance from 0; move the origin");
    std::vector<std::shared_ptr<const rough_levels>> groups;
    try {
        for (const level_group& group : level_sweep(problem, solver).nearest(count))
            groups.push_back(std::make_shared<const rough_levels>(problem, group, solver.units()));
    } catch (stalled& failure) {
        failure.where = exactly_scaled(failure.where, solver.units().variable);
        throw not_converged("in the search for levels, " + explain(failure, pinned, digits));
    }
    return groups;
}

OPIM_ENTRY std::vector<shared_state> run_eigenvalues(const ode_system& system, std::string_view name,
                                                     const eigenvalue_options& options, int digits) {
    if (options.count < 1) throw invalid_problem(".count must be at least 1");
    if (options.count > limits::levels)
        throw limit_exceeded(".count is above the limit of " + std::to_string(limits::levels) + " levels");
    if (!system.lacks_normalisation && system.find(name) != none) {
        throw invalid_problem(
            "eigenvalues needs a homogeneous problem in one free parameter, with no condition that "
            "normalises; remove that condition, or use solve for one level");
    }
    const scoped_bits start(64);
    const pencil problem(system, name);
    const auto count = static_cast<std::size_t>(options.count);
    return run_method(problem.pinned(), options.time_budget, options.on_progress, [&](monitor& watch) {
        std::vector<shared_state> states;
        for (const auto& rough : rough_spectrum(problem, count, digits, watch)) {
            std::size_t index = 0;
            for (const auto& state : level_refinement(problem, *rough, digits, digits, watch).levels()) {
                state->solver = std::make_shared<level_resolver>(rough, problem.name(), index++, digits);
                states.push_back(state);
            }
        }
        const scoped_bits enough(states[0]->bits);
        const auto level_of = [&](const shared_state& s) {
            return s->pieces.chebyshev()[0].slots[s->layout.offsets[problem.level]][0];
        };
        // A tie goes to the higher level.
        const wide wanted = point_value(system.nodes, system.unknowns[problem.level].start) +
                            ldexp(abs(level_of(states.back())), -bits_for_digits(digits));
        std::ranges::stable_sort(states, std::less{}, [&](const shared_state& s) { return abs(level_of(s) - wanted); });
        states.resize(count);
        std::ranges::stable_sort(states, std::less{}, level_of);
        return states;
    });
}

}  // namespace opim::detail
