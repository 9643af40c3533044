#pragma once

// A problem as a first-order system, in which each derivative below an unknown's order is an unknown of its own.

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "opim/bvp/start.hpp"

namespace opim::detail {

inline ode_system first_order_form(const ode_system& system) {
    ode_system reduced = system;
    graph& g = reduced.nodes;
    reduced.unknowns.clear();
    reduced.equations.clear();
    std::vector<std::size_t> firsts;
    for (std::size_t u = 0; u < system.unknowns.size(); ++u) {
        const std::size_t order = system.unknowns[u].order;
        firsts.push_back(reduced.unknowns.size());
        for (std::size_t k = 0; k < std::max<std::size_t>(order, 1); ++k) {
            const std::string name = std::string(system.name(u)) + std::string(k, '\'');
            reduced.unknowns.push_back({g.label_for(name), std::min<std::size_t>(order, 1)});
        }
    }
    const auto part = [&](std::size_t index, std::size_t order) {
        return unknown_term(g, reduced.unknowns[index].label, order);
    };
    rewriter rename(g, system.nodes, [&](node_id id) -> std::optional<term> {
        const node& n = system.nodes[id];
        if (n.kind != op::unknown) return std::nullopt;
        const std::size_t u = system.index_of(n);
        const std::size_t beyond = n.order > 0 && n.order == system.unknowns[u].order ? 1 : 0;
        return part(firsts[u] + n.order - beyond, beyond);
    });
    for (std::size_t u = 0; u < system.unknowns.size(); ++u) {
        for (std::size_t k = 1; k < system.unknowns[u].order; ++k)
            reduced.equations.push_back((part(firsts[u] + k - 1, 1) - part(firsts[u] + k, 0)).id);
        reduced.equations.push_back(rename(system.equations[u]).id);
    }
    for (node_id& condition : reduced.conditions) condition = rename(condition).id;
    reduced.written_equations = reduced.equations.size();
    return reduced;
}

inline seed first_order_seed(const slot_layout& layout, const seed& guess) {
    seed reduced{{}, guess.breaks};
    for (std::size_t u = 0; u < guess.functions.size(); ++u) {
        for (std::size_t k = 0; k < layout.promised(u); ++k) {
            guess_function& part = reduced.functions.emplace_back();
            if (guess.covers(u))
                part = [k, whole = guess.functions[u]](std::size_t order, const wide& x) {
                    return whole(k + order, x);
                };
        }
    }
    return reduced;
}

/// From a list with an entry for each slot of the first-order form, the list for the slots of `layout`.
template <std::movable Entry>
std::vector<Entry> from_first_order(const slot_layout& layout, std::vector<Entry> reduced) {
    std::vector<Entry> entries;
    std::size_t next = 0;
    for (const std::size_t order : layout.orders) {
        for (std::size_t k = 0; k < order; ++k, next += 2) entries.push_back(std::move(reduced[next]));
        entries.push_back(std::move(reduced[order == 0 ? next++ : next - 1]));
    }
    return entries;
}

}  // namespace opim::detail
