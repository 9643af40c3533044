#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "opim/number/linkage.hpp"
#include "opim/perturbation/choose_plan.hpp"
#include "opim/perturbation/optimiser.hpp"
#include "opim/perturbation/pia.hpp"
#include "opim/perturbation/stable_run.hpp"
#include "opim/perturbation/working.hpp"

namespace opim::detail {

inline formula_run run_with_factors(perturbation<jet>& method, const std::vector<jet>& factors, monitor& watch) {
    formula_run run{{method.space.domain}};
    double smallest = infinity;
    const auto see = [&](const sum_vector<jet>& change) {
        double size = -infinity;
        for (const exp_sum<jet>& f : change) size = std::max(size, method.space.domain.log2_magnitude(f));
        smallest = std::min(smallest, size);
        run.growth = std::isfinite(smallest) ? size - smallest : 0;
        watch.report();
    };
    for (const exp_sum<jet>& f : method.iterate(factors, see))
        run.formula.unknowns.push_back(map_coefficients<complex_wide>(f, [](const jet& c) { return c.value; }));
    run.warnings = method.warnings();
    return run;
}

inline wide_vector collocation_points(const std::vector<constant_value>& given, std::size_t count,
                                      const frame<complex_wide>& domain, const wide& reach) {
    wide_vector points;
    for (const complex_wide& x : constant_values(given)) {
        if (!is_zero(x.im) || x.re < domain.lower.re || (domain.upper && x.re > domain.upper->re)) {
            throw invalid_problem("the collocation point " + decimal_text(x.re, 17) +
                                  " lies outside the domain; move it inside");
        }
        if (std::find(points.begin(), points.end(), x.re) != points.end()) {
            throw invalid_problem("the collocation point " + decimal_text(x.re, 17) +
                                  " is given twice; the points must differ");
        }
        points.push_back(x.re);
    }
    // No two of these mirror each other about the middle.
    for (std::size_t i = points.size(); i < count; ++i) {
        const wide share = wide(10 * i + 7) / (10 * count + 1);
        points.push_back(domain.lower.re +
                         share * (domain.upper ? domain.upper->re - domain.lower.re : reach / (2 - share)));
    }
    return points;
}

/// The inverse of Sₙ = C₀ + εC₁ + … + εⁿCₙ.
inline std::vector<complex_wide> constants_for(std::vector<complex_wide> factors, const wide& eps) {
    for (std::size_t n = factors.size(); n-- > 1;) {
        factors[n] -= factors[n - 1];
        factors[n] = is_zero(eps) ? complex_wide{} : factors[n] * power(eps, -wide(n));
    }
    return factors;
}

inline shared_state run_plan(const ode_system& system, const pia_options& options, const plan& chosen,
                             const constants_rule& rule, bool is_optimal, int digits, monitor& watch) {
    const bool is_given = rule.kind == constants_rule::method::given;
    const auto count = static_cast<std::size_t>(options.iterations);
    effort level = effort::for_digits(digits + digits_for_derivatives(system));
    std::vector<jet> factors(count, jet(complex_wide(1)));
    std::vector<complex_wide> constants;
    std::string description;
    const auto compute = [&](double tolerance) {
        perturbation<jet> method(system, options, chosen, tolerance);
        if (is_given) {
            constants = constant_values(rule.values);
            factors = method.factors_for({constants.begin(), constants.end()});
        }
        formula_run run = run_with_factors(method, factors, watch);
        if (description.empty()) description = describe_iteration(is_optimal ? "OPIA" : "PIA", method, options, chosen);
        return run;
    };
    // For opia, this first run only finds the precision that the search needs.
    formula_run run = run_until_stable(digits, level, compute);
    if (!is_given) {
        const scoped_bits for_normal_equations(level.bits + 16L * std::max(0, options.iterations - 3));
        perturbation<jet> method(system, options, chosen, level.tolerance - 4 * options.iterations);
        factor_optimiser optimiser(method, count, digits, watch);
        const std::vector<complex_wide> best =
            rule.kind == constants_rule::method::least_squares
                ? optimiser.least_squares()
                : optimiser.collocate(collocation_points(rule.values, count, method.space.domain, optimiser.reach()));
        factors = std::vector<jet>(best.begin(), best.end());
        constants = constants_for(best, accurate_constant(system.nodes, system.eps_value));
        run = run_until_stable(digits, level, compute);
        if (optimiser.warning) run.warnings.push_back(*optimiser.warning);
    }
    for (const constant_value& value : rule.values) {
        for (std::string& warning : input_warnings(contents(value.real_part).nodes, digits))
            run.warnings.push_back(std::move(warning));
    }
    run.method = description + (!is_optimal ? "; every step is taken whole"
                                : is_given  ? "; the constants are given"
                                : rule.kind == constants_rule::method::least_squares
                                    ? "; the constants minimise J, the integral of the squared residual"
                                    : "; the constants come from collocation");
    return formula_state(system, std::move(run), std::move(constants), digits, level.bits + 64);
}

OPIM_ENTRY shared_state run_paper_method(const ode_system& system, const pia_options& options,
                                         const constants_rule& rule, bool is_optimal, int digits) {
    check_options(options);
    check_spellings(system);
    const bool is_given = rule.kind == constants_rule::method::given;
    if (is_given || !rule.values.empty())
        check_constants(rule.values, options.iterations, is_given ? "constants" : "collocation points");
    return run_method(system, options.time_budget, options.on_progress.get(), [&](monitor& watch) {
        watch.now.target_digits = digits;
        watch.now.pieces = 1;
        watch.report();
        return with_chosen_plan(system, options, [&](const plan& chosen) {
            return run_plan(system, options, chosen, rule, is_optimal, digits, watch);
        });
    });
}

OPIM_ENTRY shared_state inexact_copy(const exact_state& exact) {
    constexpr int digits = 30;
    const scoped_bits precision(512);
    const frame<rational>& domain = exact.space.domain;
    const auto widen = [](const rational& q) { return complex_wide(to_wide(q)); };
    formula_run run{
        {{domain.logarithmic, widen(domain.lower)}},
        exact.space.warnings,
        "the paper's iteration in exact fractions, with " + count_of(exact.constants.size(), "given constant")};
    if (domain.upper) run.formula.domain.upper = widen(*domain.upper);
    for (const exp_sum<rational>& f : exact.unknowns)
        run.formula.unknowns.push_back(map_coefficients<complex_wide>(f, widen));
    std::vector<complex_wide> constants;
    for (const rational& c : exact.constants) constants.push_back(widen(c));
    return formula_state(exact.system, std::move(run), std::move(constants), digits, working_bits);
}

}  // namespace opim::detail
