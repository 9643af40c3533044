#pragma once

// Which of the wider spellings a problem uses, for the methods that cannot take them all.

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

#include "opim/problem/checks.hpp"

namespace opim::detail {

/// Kinds of terms, as bits.
enum spelling : unsigned {
    /// A switch, a table or a jump.
    any_break = 1,
    /// A switch whose place depends on the unknowns.
    moving_switch = 2,
    free_point = 4,
    /// A delayed argument or a definite integral.
    remote_term = 8,
    any_spelling = 15
};

/// The outermost term of one of these kinds, or `none`.
constexpr node_id find_spelling(const ode_system& system, unsigned kinds) {
    const graph& g = system.nodes;
    if (g.is_plain && system.written_equations == system.equations.size()) return none;
    std::vector<node_id> parts = g.needed_by(system.roots(), true);
    std::reverse(parts.begin(), parts.end());
    for (const node_id id : parts) {
        const node& n = g[id];
        const bool turns = n.is_switch() && (n.depends & (on_variable | on_dummy)) != 0;
        const unsigned own = (turns || n.kind == op::jump ? any_break : 0U) |
                             (turns && (n.depends & on_unknown) != 0 ? moving_switch : 0U) |
                             ((n.kind == op::at || n.kind == op::jump) && system.is_free(n.second) ? free_point : 0U) |
                             (n.is_remote() ? remote_term : 0U);
        if ((own & kinds) != 0) return id;
    }
    for (const node_id end : {system.lower, system.upper}) {
        if ((kinds & free_point) != 0 && system.is_free(end)) return end;
    }
    return none;
}

/// Throws if the problem has a term of these kinds. `advice` says what can take it.
constexpr void refuse_spellings(const ode_system& system, unsigned kinds, std::string_view method,
                                std::string_view advice) {
    if (const node_id id = find_spelling(system, kinds); id != none)
        throw invalid_problem(std::string(method) + " cannot take " + describe(system.nodes, id) + "; " +
                              std::string(advice));
}

/// The same for whatever makes breaks. A history stands as a switch in the equations, so its delay is named instead.
constexpr void refuse_breaks(const ode_system& system, std::string_view method) {
    const std::string_view advice = "solve can, and shorten then gives a formula for each stretch between the breaks";
    if (!system.histories.empty()) refuse_spellings(system, remote_term, method, advice);
    refuse_spellings(system, any_break, method, advice);
}

/// A term whose breaks, argument or bounds move with a parameter, or `none`.
inline node_id find_moved_by(const ode_system& system, node_id parameter) {
    const graph& g = system.nodes;
    const auto holds_it = [&](node_id id) { return std::ranges::count(g.needed_by({id}, true), parameter) > 0; };
    for (const node_id id : g.needed_by(system.roots(), true)) {
        const node& n = g[id];
        if ((n.is_switch() && holds_it(id)) || ((n.is_remote() || n.kind == op::jump) && holds_it(n.second))) return id;
    }
    return none;
}

/// Whether a free parameter places a point or an end of the domain.
inline bool places_a_point(const ode_system& system, std::size_t unknown) {
    const graph& g = system.nodes;
    std::vector<node_id> points{system.lower, system.upper};
    for (const node_id id : g.needed_by(system.roots(), true)) {
        if (g[id].kind == op::at || g[id].kind == op::jump) points.push_back(g[id].second);
    }
    return std::ranges::any_of(g.needed_by(points), [&](node_id id) {
        return g[id].kind == op::free_parameter && g[id].label == system.unknowns[unknown].label;
    });
}

}  // namespace opim::detail
