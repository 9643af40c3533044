#pragma once

#include <algorithm>
#include <cmath>
#include <string>

#include "opim/formula/opia.hpp"
#include "opim/formula/to_tolerance.hpp"
#include "opim/formula/tolerance.hpp"
#include "opim/number/linkage.hpp"
#include "opim/solution/comparison.hpp"
#include "opim/solve/solve.hpp"

namespace opim::detail {

inline void check_tolerance_options(const ode_system& system, const opia_options& options) {
    check_options(shared_options(options));
    if (options.constants.kind != constants_rule::method::least_squares)
        throw invalid_problem(
            "with a .tolerance opia chooses the constants itself; leave out .constants or .tolerance");
    if (system.is_infinite(system.lower)) reject_infinite_left_end();
    if (!can_iterate(system)) return;
    // This refuses a guess or an operator that breaks a rule, before any work is done.
    const scoped_bits enough(planning_bits);
    try {
        const first_guess<jet> unused(system, shared_options(options), plan{}, planning_level);
    } catch (const not_converged&) {
        // Only the paper's plan fails to start.
    }
}

/// The normal equations square the cancellation among terms, which is about that of the tolerance again. Far from 0,
/// each power of x cancels too.
inline long bits_for_tolerance(const solution_state& reference, double level, int digits) {
    constexpr double guard_bits = 176;
    const double positions = is_finite(reference.upper) ? position_bits(piece<wide>{reference.lower, reference.upper})
                                                        : std::max(0.0, log2_size(reference.lower));
    const double evaluation = 4.0 / 3 * (digits * bits_per_digit - level) + guard_bits / 2;
    return std::lround(std::max(guard_bits - 4 * level, evaluation) - 2 * level * positions);
}

OPIM_ENTRY shared_state run_to_tolerance(const ode_system& system, const opia_options& options, int digits,
                                         int most_digits) {
    // The true solution is this many digits better than the formula, so that its own error is of no account.
    constexpr int reference_digits = 7;
    constexpr int guard_digits = 10;
    const scoped_bits start(128);
    const wide tolerance = checked_tolerance(contents(options.tolerance.value()));
    const double level = std::min(log2_size(tolerance), -1.0);
    const auto wanted = static_cast<int>(std::ceil(-level / bits_per_digit - 1e-9));
    if (wanted > limits::formula_digits) {
        throw limit_exceeded("the tolerance " + decimal_text(tolerance, 3) + " asks for more than the limit of " +
                             std::to_string(limits::formula_digits) + " digits for a formula; loosen it, or use solve");
    }
    if (wanted >= most_digits) {
        throw limit_exceeded("the tolerance " + decimal_text(tolerance, 3) + " needs more than the " +
                             std::to_string(most_digits) +
                             " digits that the formula is to have; loosen it, or use opim::real with more .digits");
    }
    digits = std::clamp(wanted + guard_digits, digits, most_digits);
    return run_method(system, options.time_budget, options.on_progress.get(), [&](monitor& watch) -> shared_state {
        watch.now.target_digits = wanted;
        watch.now.pieces = 1;
        check_tolerance_options(system, options);
        const shared_state reference =
            run_solve(system, {.guess = options.guess}, std::max(wanted + reference_digits, comparison_digits), false);
        if (!reference->breaks.empty()) refuse_breaks(system, "opia");
        const scoped_bits enough(bits_for_tolerance(*reference, level, digits));
        const pia_options steps{.guess = options.guess, .linear = options.linear};
        const tolerance_search::outcome best = tolerance_search(reference, steps, level, digits, watch).run();
        if (!best.state) {
            throw not_converged("opia found no formula that meets the conditions; solve gives the solution in pieces",
                                reference);
        }
        best.state->reference.set(reference);
        best.state->solver = usual_resolver();
        std::vector<std::string>& warnings = best.state->warnings;
        const opia_options usual;
        if (options.taylor_order != usual.taylor_order || options.iterations != usual.iterations ||
            options.corrections != usual.corrections)
            warnings.emplace_back(
                "with a .tolerance opia chooses .taylor_order, .iterations and .corrections itself, so those given are "
                "not used");
        if (!options.linear.empty() && !best.is_iterate)
            warnings.emplace_back(
                "the iteration with the operator in .linear does not reach the tolerance, so the formula is a fit to "
                "solve");
        if (best.passes()) return best.state;
        const std::string reached = decimal_text(power_of_two<wide>(best.error + level - checked_share), 2);
        warnings.push_back("this formula misses the tolerance; its relative error is " + reached);
        throw not_converged("opia reached " + reached + " with " + count_of(count_terms(*best.state), "term") +
                                ", and not the tolerance " + decimal_text(tolerance, 3) +
                                "; loosen it, or use solve, which gives the solution in pieces",
                            best.state);
    });
}

}  // namespace opim::detail
