#pragma once

// The rules on symbols, coefficients and the independence of conditions.

#include <algorithm>
#include <map>
#include <string>
#include <vector>

#include "opim/problem/ode_system.hpp"

namespace opim::detail {

[[noreturn]] inline void reject_namesakes(const graph& g, const node& a, const node& b) {
    const auto role = [&](const node& n) -> std::string {
        if (n.kind == op::variable) return "a variable";
        if (n.kind == op::unknown) return "an unknown";
        return (n.kind == op::parameter ? "a parameter of value " : "a free parameter starting at ") +
               describe(g, n.first);
    };
    throw invalid_problem("two different symbols have the name " + std::string(g.text(a.label)) + ": " + role(a) +
                          " and " + role(b) + "; rename one");
}

/// Checks that a name means one thing, and returns the independent variable if one is written.
constexpr node_id check_symbols(const graph& g, const std::vector<node_id>& used) {
    std::vector<node_id> owners;
    node_id variable = none;
    for (const node_id id : used) {
        const node& n = g[id];
        if (n.kind < op::variable || n.kind > op::free_parameter) continue;
        if (owners.size() <= n.label) owners.resize(n.label + 1, none);
        node_id& owner = owners[n.label];
        if (owner != none && (g[owner].kind != n.kind || g[owner].first != n.first)) reject_namesakes(g, g[owner], n);
        owner = id;
        if (n.kind != op::variable) continue;
        if (variable != none) {
            throw invalid_problem("the problem has two independent variables, " + describe(g, variable) + " and " +
                                  describe(g, id) + "; an ordinary differential equation has one");
        }
        variable = id;
    }
    return variable;
}

inline void check_finite(const graph& g, node_id constant) {
    const scoped_bits enough(64);
    const wide value = accurate_constant(g, constant);
    if (is_finite(value)) return;
    throw invalid_problem("the constant " + describe(g, constant) + " is " + decimal_text(value, 3) +
                          "; every coefficient must be a finite real number");
}

/// Infinity may only be a point or an end of the domain, and every other constant must be finite.
constexpr void check_coefficients(const graph& g, const std::vector<node_id>& used) {
    for (const node_id id : used) {
        const node& n = g[id];
        if (n.kind == op::bounds) continue;
        const bool infinite_operand = n.first != none && (g[n.first].depends & on_infinity) != 0;
        if ((n.depends & on_infinity) != 0 ? n.depends != on_infinity : infinite_operand) {
            throw invalid_problem(describe(g, id) + " has an infinite coefficient; infinity can only be a point");
        }
        const bool may_fail = n.depends == 0 && (n.kind == op::power || n.kind == op::function || n.kind == op::table);
        if (may_fail && !std::is_constant_evaluated()) check_finite(g, id);
    }
}

[[noreturn]] inline void reject_count(const ode_system& system) {
    constexpr std::size_t most_listed = 12;
    std::string reasons;
    std::size_t needed = 0;
    std::size_t implied = 0;
    for (std::size_t i = 0; i < system.unknowns.size(); ++i) {
        const unknown_info& unknown = system.unknowns[i];
        needed += unknown.order;
        implied += unknown.hidden ? 1 : 0;
        if (unknown.hidden || i >= most_listed) continue;
        reasons += (i == 0 ? "" : ", ") + std::to_string(unknown.order) + " for " + std::string(system.name(i));
    }
    const std::size_t given = system.conditions.size();
    const bool may_want_levels = given + 1 == needed && system.written_equations + implied < system.unknowns.size();
    throw invalid_problem(
        std::string(given < needed ? "too few" : "too many") + " conditions: the problem has " +
        std::to_string(given - implied) + " and needs " + std::to_string(needed - implied) + " (" + reasons +
        "), one for each order of derivative and each free parameter" +
        (may_want_levels ? ". Only eigenvalues takes one fewer, on a linear and homogeneous problem" : ""));
}

/// Whether all that must hold does so when the unknown functions are zero.
constexpr bool is_homogeneous(const ode_system& system) {
    graph g = system.nodes;
    rewriter at_zero(g, g, [&](node_id id) -> std::optional<term> {
        const bool is_function =
            g[id].kind == op::unknown && (g[id].order > 0 || system.unknowns[system.index_of(g[id])].start == none);
        return is_function ? std::optional(number(g, 0)) : std::nullopt;
    });
    return std::ranges::all_of(system.roots(), [&](node_id root) { return at_zero(root).is(0); });
}

/// The first condition that repeats or contradicts the earlier ones, or `none`. The gradients with respect to the
/// point values and integrals are taken at arbitrary values of them, where their rank is the usual one.
inline std::size_t first_dependent_condition(graph& g, const std::vector<node_id>& conditions) {
    const scoped_bits enough(256);
    using sparse_row = std::map<node_id, wide>;
    // The earlier rows in echelon form, by their first symbol.
    std::map<node_id, sparse_row> pivots;
    for (std::size_t i = 0; i < conditions.size(); ++i) {
        sparse_row row;
        for (const partial& p : gradient({&g, conditions[i]}, on_unknown)) {
            const auto arbitrary = [](node_id symbol) { return wide(0.5 + 0.4 * scattered(symbol)); };
            row[p.symbol] = evaluate(g, program(g, {p.derivative}), floating_algebra<wide>{}, arbitrary)[0];
            if (!is_finite(row[p.symbol])) return none;
        }
        for (;;) {
            std::erase_if(row, [](const auto& entry) { return is_zero(entry.second); });
            if (row.empty()) return i;
            const auto [earlier, is_new] = pivots.emplace(row.begin()->first, row);
            if (is_new) break;
            const wide factor = row.begin()->second / earlier->second.begin()->second;
            for (const auto& [symbol, entry] : earlier->second) {
                wide& own = row[symbol];
                const double noise = log2_size(own) - 200;
                if (log2_size(own -= factor * entry) < noise) own = 0;
            }
        }
    }
    return none;
}

}  // namespace opim::detail
