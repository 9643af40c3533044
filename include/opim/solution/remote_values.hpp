#pragma once

// Delayed unknowns and definite integrals along a solution.

#include <algorithm>
#include <vector>

#include "opim/solution/analysis.hpp"

namespace opim::detail {

inline wide remote_value(const curve& whole, node_id symbol, const wide& x);

/// The integral of a curve between two points, which may lie outside the domain if the curve has values there.
inline wide integral_from(const curve& f, const wide& from, const wide& to) {
    const solution_state& s = *f.state();
    if (to < from) return -integral_from(f, to, from);
    if (from == to) return {};
    if (!is_finite(from) || !is_finite(to)) {
        owned_term part = f.expression();
        graph& g = part.nodes;
        const term x = named(g, op::variable, s.system.variable_name());
        if (from < s.lower || to > s.upper)
            throw invalid_problem("an integral of " + f.text() + " runs to infinity, outside the domain");
        if (is_finite(from)) part.root = gated(comparison(x, greater, constant_of(g, from)), {&g, part.root}).id;
        if (is_finite(to)) part.root = gated(comparison(x, less, constant_of(g, to)), {&g, part.root}).id;
        return integral_over_domain(curve(f.state(), std::move(part), &remote_value));
    }
    std::vector<wide> breaks = breaks_of(s);
    std::erase_if(breaks, [&](const wide& x) { return x <= from || x >= to; });
    breaks.insert(breaks.begin(), from);
    breaks.push_back(to);
    return integral_between(f, breaks, promised_bits(s));
}

/// It is NaN where an argument lies outside the domain.
inline wide remote_value(const curve& whole, node_id symbol, const wide& x) {
    const shared_state& s = whole.state();
    const graph& g = whole.expression().nodes;
    const auto value_of_part = [&](node_id e) { return value_in_variable(g, program(g, {e}), x); };
    const node& n = g[symbol];
    if (n.kind == op::delayed) {
        const wide argument = value_of_part(n.second);
        const wide inside = std::clamp(argument, s->lower, s->upper);
        if (log2_size(argument - inside) > std::max(log2_size(inside), log2_size(x)) - promised_bits(*s))
            return wide(std::nan(""));
        const derivative_curve f(s, s->system.find(g.text(g[n.first].label)), g[n.first].order);
        return whole.is_as_stored() ? f(inside) : f.accurate(inside);
    }
    owned_term integrand = whole.expression();
    graph& own = integrand.nodes;
    const term fixed = substitute({&own, n.first}, [&](node_id id) -> std::optional<term> {
        if (own[id].kind == op::variable) return constant_of(own, x);
        return std::nullopt;
    });
    // An unknown with no argument, or with one that is free of the dummy, is a number here.
    const term numbers = substitute(fixed, [&](node_id id) -> std::optional<term> {
        const node part = own[id];
        if (part.kind == op::delayed) return term{&own, id};
        if (part.kind != op::unknown && part.kind != op::at) return std::nullopt;
        const node read = part.kind == op::at ? own[part.first] : part;
        const derivative_curve f(s, s->system.find(own.text(read.label)), read.order);
        return constant_of(own, f(part.kind == op::at ? point_value(own, part.second) : x));
    });
    integrand.root =
        with_plain_arguments(substitute(numbers, op::dummy, named(own, op::variable, s->system.variable_name())), "")
            .id;
    return integral_from(curve(s, std::move(integrand), &remote_value, whole.is_as_stored()),
                         value_of_part(g[n.second].first), value_of_part(g[n.second].second));
}

}  // namespace opim::detail
