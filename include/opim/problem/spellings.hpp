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

}  // namespace opim::detail
