#pragma once

#include <algorithm>
#include <boost/multiprecision/gmp.hpp>
#include <memory>
#include <string>
#include <vector>

#include "opim/basis/jet.hpp"
#include "opim/number/linkage.hpp"
#include "opim/perturbation/choose_plan.hpp"
#include "opim/perturbation/stable_run.hpp"
#include "opim/perturbation/symbolic.hpp"
#include "opim/perturbation/working.hpp"

namespace opim::detail {

using big_rational = boost::multiprecision::number<boost::multiprecision::gmp_rational, boost::multiprecision::et_off>;

/// c, or c_u for a system; numbered if there are several correction terms.
inline std::string correction_name(const ode_system& system, std::size_t unknown, std::size_t block,
                                   std::size_t blocks) {
    std::string name = blocks > 1 ? "c" + std::to_string(block) : "c";
    const bool taken =
        system.find(name) != none || system.find_parameter(name) != none || system.variable_name() == name;
    return system.unknowns.size() > 1 || taken ? name + "_" + std::string(system.name(unknown)) : name;
}

inline correction_state correction_under(const ode_system& system, const pia_options& options, const plan& chosen,
                                         double tolerance) {
    perturbation<jet> method(system, options, chosen, tolerance);
    workspace<jet>& space = method.space;
    const std::size_t n = space.unknowns();
    const auto renamed = [&](term e) {
        return substitute(e, [&](node_id id) -> std::optional<term> {
            const std::size_t place = space.nodes[id].kind == op::unknown ? space.place_of(id) : 0;
            if (place < n) return std::nullopt;
            const std::size_t label =
                space.nodes.label_for(correction_name(system, place % n, place / n, method.stages.size()));
            return unknown_term(space.nodes, label, space.nodes[id].order);
        });
    };
    const auto listed = [&](term side) {
        std::vector<node_id> terms;
        for (const monomial& m : expand(renamed(side))) terms.push_back(to_term(space.nodes, m).id);
        return terms;
    };
    correction_state result;
    for (std::size_t j = 0; j < method.stages.size(); ++j) {
        for (std::size_t e = 0; e < system.written_equations; ++e) {
            term left = shown_operator(method, j, e, j + 1);
            for (std::size_t k = system.written_equations; k < n; ++k) {
                const term constant = space.in_block(j + 1, unknown_term(space.nodes, space.labels[k], 0).id);
                left = left - as_expression(space, method.forcing_by_constant(k)[e]) * constant;
            }
            result.equations.push_back({listed(left), listed(space.at(method.stages[j].forcing[e]))});
        }
    }
    result.warnings = method.warnings();
    result.method = describe_iteration("PIA", method, options, chosen);
    result.nodes = std::move(space.nodes);
    return result;
}

inline std::string frozen_parameter_warning(const graph& g, node_id parameter) {
    return "the parameter " + describe(g, parameter) + " is frozen at its value, " + describe(g, g[parameter].first) +
           ", wherever the operator, the first guess or an exponent needs it, so the result holds only for that value";
}

inline std::string text_of(const correction_state& state) {
    std::string text;
    for (const listed_equation& e : state.equations)
        text += describe(state.nodes, e.left) + " = " + describe(state.nodes, e.right) + ";";
    return text;
}

/// A parameter has stayed a symbol throughout if the equations read the same at another value of it.
inline bool stays_symbol(const ode_system& system, node_id parameter, const std::string& text,
                         const std::invocable<const ode_system&> auto& derive) {
    const std::string_view name = system.nodes.text(system.nodes[parameter].label);
    owned_term nearby;
    const term value = rewriter<>(nearby.nodes, system.nodes)(system.nodes[parameter].first);
    nearby.root = named(nearby.nodes, op::parameter, name, (rational{1, 1009} + rational{1000, 997} * value).id).id;
    try {
        return text_of(derive(validate_at_run_time(replace_parameter(system, name, nearby)))) == text;
    } catch (const error&) {
        return false;
    }
}

OPIM_ENTRY correction_state derive_correction(const ode_system& system, const pia_options& options) {
    check_spellings(system);
    const effort level = effort::for_digits(checked_digits<real>(options.digits));
    const scoped_bits precision(level.bits);
    return run_method(system, options.time_budget, options.on_progress.get(), [&](monitor& watch) {
        watch.report();
        const plan chosen = choose_plan(system, options);
        const auto derive = [&](const ode_system& s) { return correction_under(s, options, chosen, level.tolerance); };
        correction_state result = derive(system);
        for (std::string& warning : slip_warnings(system.nodes.slips)) result.warnings.push_back(std::move(warning));
        for (const node_id id : system.parameters()) {
            if (!stays_symbol(system, id, text_of(result), derive))
                result.warnings.push_back(frozen_parameter_warning(system.nodes, id));
        }
        return result;
    });
}

/// Runs the iteration over polynomials in the symbols. A parameter whose value turns out to be needed is taken off
/// the list, and the run starts again.
template <field K>
void iterate_symbolically(symbolic_state& state, const pia_options& options, const plan& chosen, double tolerance) {
    using ring = multinomial<K>;
    for (;;) {
        typename workspace<ring>::bindings symbols;
        for (const node_id id : state.parameters)
            symbols.emplace_back(id, ring::symbol(state.constants + symbols.size()));
        try {
            perturbation<ring> method(state.system, options, chosen, tolerance, std::move(symbols));
            std::vector<ring> constants;
            for (std::size_t n = 0; n < state.constants; ++n) constants.push_back(ring::symbol(n));
            const frame<K>& domain = method.space.domain;
            state.unknowns.clear();
            for (const exp_sum<ring>& f : method.iterate(method.factors_for(constants))) {
                std::vector<symbolic_term>& terms = state.unknowns.emplace_back();
                for (const real_term<ring>& t : real_terms(f, domain)) {
                    terms.push_back({{}, t.form});
                    for (const auto& [exponents, value] : t.coefficient.terms) {
                        if (is_zero(to_wide(value))) continue;
                        terms.back().coefficient.push_back({to_wide(value), {}, exponents});
                        if constexpr (exact_field<K>) terms.back().coefficient.back().fraction = value.str();
                    }
                }
            }
            state.domain = {domain.logarithmic, to_wide(domain.lower)};
            if (domain.upper) state.domain.upper = to_wide(*domain.upper);
            state.warnings = method.warnings();
            return;
        } catch (const needs_value& need) {
            if (need.symbol < state.constants) {
                throw invalid_problem(
                    "the iterate is not a polynomial in its constants, because a condition is nonlinear or a "
                    "function of the unknowns has no eps inside; use opia with given constants");
            }
            state.parameters.erase(state.parameters.begin() +
                                   static_cast<std::ptrdiff_t>(need.symbol - state.constants));
        }
    }
}

inline formula_run with_constants(const symbolic_state& iterate, std::vector<complex_wide> values) {
    for (const node_id id : iterate.parameters) values.emplace_back(accurate_constant(iterate.system.nodes, id));
    formula_run run{{iterate.domain}, iterate.warnings, iterate.method + "; the constants are given"};
    for (const std::vector<symbolic_term>& terms : iterate.unknowns) {
        exp_sum<complex_wide>& f = run.formula.unknowns.emplace_back();
        for (const symbolic_term& t : terms) {
            complex_wide coefficient;
            for (const symbolic_monomial& m : t.coefficient) {
                complex_wide product = m.value;
                for (std::size_t i = 0; i < m.exponents.size(); ++i) {
                    for (unsigned k = 0; k < m.exponents[i]; ++k) product = product * values[i];
                }
                coefficient += product;
            }
            f.add(t.form.exponentials(), coefficient);
        }
    }
    return run;
}

/// The parameters and pi, but for a parameter in an exponent, on whose value the basis depends.
inline std::vector<node_id> possible_symbols(const graph& g) {
    std::vector<node_id> exponents;
    for (node_id id = 0; id < g.size(); ++id) {
        if (g[id].kind == op::power) exponents.push_back(g[id].second);
    }
    exponents = g.needed_by(exponents);
    std::vector<node_id> symbols;
    for (node_id id = 0; id < g.size(); ++id) {
        if (g[id].kind == op::pi || (g[id].kind == op::parameter && std::ranges::count(exponents, id) == 0))
            symbols.push_back(id);
    }
    return symbols;
}

/// Returns the bits that were needed.
inline long iterate_until_stable(symbolic_state& state, const pia_options& options, const plan& chosen) {
    bool exact = true;
    effort level = effort::for_digits(state.digits);
    run_until_stable(state.digits, level, [&](double) {
        // A term that is negligible at one value of the symbols is not at another, so only rounding errors are dropped.
        const auto tolerance = static_cast<double>(-trusted_bits());
        try {
            if (exact) iterate_symbolically<big_rational>(state, options, chosen, tolerance);
        } catch (const not_rational&) {
            exact = false;
        }
        if (!exact) iterate_symbolically<complex_wide>(state, options, chosen, tolerance);
        return with_constants(state, std::vector<complex_wide>(state.constants, wide(0.375)));
    });
    return level.bits + 64;
}

OPIM_ENTRY std::shared_ptr<const symbolic_state> derive_iterate(const ode_system& system, const pia_options& options,
                                                                int digits) {
    check_options(options);
    check_spellings(system);
    const auto state = std::make_shared<symbolic_state>(symbolic_state{system, digits});
    state->constants = static_cast<std::size_t>(options.iterations);
    state->parameters = possible_symbols(system.nodes);
    state->warnings = input_warnings(system.nodes, digits);
    run_method(system, options.time_budget, options.on_progress.get(), [&](monitor& watch) {
        watch.report();
        const plan chosen = choose_plan(system, options);
        state->bits = within_limit(allowance_unless(options.time_budget), "symbolic_iterate",
                                   "use fewer iterations, or give a .time_budget instead",
                                   [&] { return iterate_until_stable(*state, options, chosen); });
        const scoped_bits precision(state->bits);
        perturbation<jet> method(system, options, chosen, effort::for_digits(digits).tolerance);
        state->method = describe_iteration("OPIA", method, options, chosen);
    });
    for (const node_id id : system.parameters()) {
        if (std::ranges::count(state->parameters, id) == 0)
            state->warnings.push_back(frozen_parameter_warning(system.nodes, id));
    }
    return state;
}

OPIM_ENTRY shared_state substitute_constants(const symbolic_state& iterate,
                                             const std::vector<constant_value>& constants) {
    check_constants(constants, static_cast<int>(iterate.constants), "constants");
    const scoped_bits precision(iterate.bits);
    const std::vector<complex_wide> values = constant_values(constants);
    return formula_state(iterate.system, with_constants(iterate, values), values, iterate.digits, iterate.bits);
}

}  // namespace opim::detail
