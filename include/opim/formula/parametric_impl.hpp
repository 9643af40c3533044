#pragma once

#include <algorithm>
#include <memory>
#include <string>
#include <vector>

#include "opim/formula/parametric.hpp"
#include "opim/formula/parametric_fit.hpp"
#include "opim/formula/tolerance.hpp"
#include "opim/number/linkage.hpp"
#include "opim/problem/spellings.hpp"

namespace opim::detail {

/// `role` names it in an error.
inline wide checked_constant(const owned_term& e, const std::string& role) {
    require_finite(e, role);
    wide value = e.nodes[e.root].depends == 0 ? accurate_constant(e.nodes, e.root) : wide(infinity);
    if (!is_finite(value))
        throw invalid_problem(role + " is " + describe(e.nodes, e.root) + "; it must be a finite constant");
    return value;
}

inline std::vector<parameter_axis> checked_ranges(const ode_system& system,
                                                  const std::vector<parameter_range>& ranges) {
    if (ranges.empty() || ranges.size() >= axes)
        throw invalid_problem("parametric takes one to three ranges, but is given " + std::to_string(ranges.size()));
    std::vector<parameter_axis> all;
    for (const parameter_range& range : ranges) {
        const std::string name(parameter_name(range.varied));
        if (system.find_parameter(name) == none) throw invalid_problem("the problem has no parameter named " + name);
        if (std::ranges::count(all, name, &parameter_axis::name) > 0)
            throw invalid_problem("the parameter " + name + " is given two ranges; keep one");
        const parameter_axis& axis =
            all.emplace_back(parameter_axis{name, checked_constant(contents(range.low), "the low end of " + name),
                                            checked_constant(contents(range.high), "the high end of " + name)});
        if (!(axis.low < axis.high))
            throw invalid_problem("the range of " + name + " is empty; its low end must be less than its high end");
    }
    return all;
}

/// A formula in the variable needs one domain, and solutions that are smooth on it.
inline void check_fixed_domain(const parametric_state& f) {
    const ode_system& system = f.system;
    const std::string advice = "it can give a formula for one quantity, such as y(0.5)";
    if (!system.histories.empty()) refuse_spellings(system, remote_term, "parametric", advice);
    refuse_spellings(system, any_break | free_point, "parametric", advice);
    if (system.is_infinite(system.lower))
        throw invalid_problem("parametric needs a finite left end for a whole solution; " + advice);
    const std::vector<node_id> in_ends = system.nodes.needed_by({system.lower, system.upper}, true);
    for (const parameter_axis& axis : f.parameters) {
        if (std::ranges::count(in_ends, system.find_parameter(axis.name)) > 0)
            throw invalid_problem("parametric cannot vary the domain with " + axis.name + " for a whole solution; " +
                                  advice);
    }
}

OPIM_ENTRY shared_parametric run_parametric(const ode_system& system, const owned_term* quantity,
                                            const std::vector<parameter_range>& ranges, const owned_term& tolerance,
                                            const parametric_options& options, int digits, int most_digits) {
    const scoped_bits start(128);
    auto f = std::make_shared<parametric_state>(parametric_state{system});
    f->tolerance = checked_tolerance(tolerance);
    const double wanted = std::clamp(-log2_size(f->tolerance), 0.0, 2 * limits::formula_digits * bits_per_digit);
    const scoped_bits enough(192 + 2 * std::lround(wanted));
    f->parameters = checked_ranges(system, ranges);
    if (quantity != nullptr) f->quantity = *quantity;
    if (quantity == nullptr) check_fixed_domain(*f);
    f->lower = point_value(system.nodes, system.lower);
    f->upper = point_value(system.nodes, system.upper);
    run_method(system, options.time_budget, options.on_progress, [&](monitor& watch) {
        parametric_fit(*f, options.guess, watch).run();
        return true;
    });
    const double needed = (f->size - log2_size(f->tolerance)) / bits_per_digit + 1;
    if (needed > most_digits) {
        throw limit_exceeded("the tolerance " + decimal_text(f->tolerance, 3) + " needs more than the " +
                             std::to_string(most_digits) + " digits of this number type; loosen it, or use opim::real");
    }
    f->digits = std::clamp(f->shown_digits, digits, most_digits);
    return f;
}

/// A value that misses an end by the rounding of a double is taken as that end.
inline std::vector<wide> checked_coordinates(const parametric_state& f, const std::vector<expression>& values) {
    constexpr long rounding_bits = 51;
    if (values.size() != f.parameters.size()) {
        throw invalid_problem("the formula has " + std::to_string(f.parameters.size()) +
                              " parameters, but at() is given " + std::to_string(values.size()) + " values");
    }
    std::vector<wide> inside;
    for (const parameter_axis& axis : f.parameters) {
        const wide value = checked_constant(contents(values[inside.size()]), "the value of " + axis.name);
        const wide nearest = std::clamp(value, axis.low, axis.high);
        if (abs(value - nearest) > ldexp(abs(nearest), -rounding_bits)) {
            throw invalid_problem(axis.name + " = " + decimal_text(value, 17) + " lies outside the formula's range [" +
                                  decimal_text(axis.low, 17) + ", " + decimal_text(axis.high, 17) + "]");
        }
        inside.push_back(nearest);
    }
    return f.coordinates_of(inside);
}

OPIM_ENTRY wide quantity_at(const parametric_state& f, const std::vector<expression>& values) {
    const scoped_bits enough(f.bits);
    return f.parts[0].formula.at(checked_coordinates(f, values))[0];
}

OPIM_ENTRY shared_state solution_at(const parametric_state& f, const std::vector<expression>& values) {
    std::size_t degree = 0;
    for (const parametric_part& part : f.parts) {
        for (const tensor_term& t : part.formula.terms) degree = std::max(degree, t.degrees[0]);
    }
    // Written out in powers, a series cancels by a few bits for each degree, and by more far from 0.
    const double positions = is_finite(f.upper) ? position_bits(piece<wide>{f.lower, f.upper}) : 0;
    const scoped_bits enough(f.bits + bits_for_digits(f.digits) +
                             std::lround(static_cast<double>(degree) * (4 + positions)));
    const std::vector<wide> s = checked_coordinates(f, values);
    std::vector<owned_term> constants;
    for (const expression& value : values) constants.push_back(contents(value));
    const auto state = std::make_shared<solution_state>(system_at(f, constants), f.digits, working_bits);
    closed_form formula{f.variable.domain, std::vector<exp_sum<complex_wide>>(f.system.unknowns.size())};
    const exp_sum<complex_wide> coordinate_sum = f.variable.as_sum();
    for (const parametric_part& part : f.parts) {
        exp_sum<complex_wide> now(complex_wide(1));
        for (std::size_t k = 0; k < part.power; ++k) now = now * formula.domain.variable<complex_wide>();
        exp_sum<complex_wide> before = now * coordinate_sum;
        for (const wide& c : part.formula.at(s)) {
            formula.unknowns[part.unknown].add(now, c);
            exp_sum<complex_wide> next = (now * coordinate_sum).times(complex_wide(2));
            next.add(before, complex_wide(-1));
            before = std::exchange(now, std::move(next));
        }
    }
    state->formula = std::move(formula);
    state->method = "one member of " + f.method;
    state->warnings = f.warnings;
    state->solver = usual_resolver();
    return state;
}

}  // namespace opim::detail
