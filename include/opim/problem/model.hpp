#pragma once

// A problem compiled for `solve`: its expressions and their partial derivatives as programs.

#include <algorithm>
#include <vector>

#include "opim/problem/ode_system.hpp"

namespace opim::detail {

/// Some expressions, whose outputs are their values and then their partial derivatives.
struct differentiable {
    program code;
    std::size_t rows = 0;
    /// The steps that the values alone need.
    std::size_t value_steps = 0;
    /// For each partial derivative, its row and its source; for each input, its source. A source is a slot or an
    /// observation, and `none` for the variable.
    std::vector<coupling> couplings;
    std::vector<std::size_t> sources;
    /// The same for the sources from `first_remote` on, whose partial derivatives follow the others.
    std::vector<coupling> remote_couplings;
    std::vector<node_id> partials;
    /// For `bound_rounding`.
    std::vector<std::size_t> slopes;

    differentiable() = default;

    template <std::invocable<node_id> Source>
    differentiable(graph& g, std::vector<node_id> roots, Source source_of, std::size_t first_remote = none)
        : rows(roots.size()) {
        if (roots.empty()) return;
        const node_id last = *std::max_element(roots.begin(), roots.end());
        const std::vector<node_id> parts = g.needed_by(roots);
        std::vector<node_id> remote_partials;
        for (std::size_t row = 0; row < rows; ++row) {
            for (const partial& p : gradient({&g, roots[row]}, on_unknown)) {
                const std::size_t source = source_of(p.symbol);
                (source < first_remote ? couplings : remote_couplings).push_back({row, source});
                (source < first_remote ? partials : remote_partials).push_back(p.derivative);
            }
        }
        partials.insert(partials.end(), remote_partials.begin(), remote_partials.end());
        roots.insert(roots.end(), partials.begin(), partials.end());
        std::vector<std::size_t> slope_output(last + 1, none);
        for (const node_id id : parts) {
            const term part{&g, id};
            const bool has_slope = part->kind == op::function || part->kind == op::table ||
                                   (part->kind == op::power && !part.second().is_integer());
            if (!has_slope || part.is_constant()) continue;
            slope_output[id] = roots.size();
            roots.push_back(slope_of(part).id);
        }
        code = program(g, roots);
        for (const program::step& s : code.steps) {
            if (s.source > last) break;
            slopes.push_back(slope_output[s.source] == none ? none : code.outputs[slope_output[s.source]]);
        }
        value_steps = slopes.size();
        for (const program::binding& input : code.inputs) {
            sources.push_back((g[input.symbol].depends & on_unknown) != 0 ? source_of(input.symbol) : none);
        }
    }
};

/// A point value or an integral on which a condition depends.
struct observation {
    /// `none` for an integral.
    node_id point;
    /// Set if it observes a plain derivative; otherwise `integrand` holds what it observes.
    std::size_t slot;
    differentiable integrand{};
    std::size_t approach = unsided;
};

/// The index of a node in a list, to which it is added if it is new.
inline std::size_t index_in(std::vector<node_id>& list, node_id id) {
    const auto index = static_cast<std::size_t>(std::find(list.begin(), list.end(), id) - list.begin());
    if (index == list.size()) list.push_back(id);
    return index;
}

/// A delayed unknown or a definite integral in an equation.
struct remote_part {
    node_id source;
    /// Its sources are its reads of the unknowns. Of a delayed unknown, it is the one read itself.
    differentiable integrand;
    /// For each read.
    std::vector<std::size_t> slots;
    std::vector<node_id> arguments;
};

struct model {
    graph nodes;
    slot_layout layout;
    std::vector<node_id> equation_roots;
    std::vector<node_id> condition_roots;
    differentiable equations;
    std::vector<observation> observations;
    differentiable conditions;
    /// The sources of the equations that follow the slots.
    std::vector<remote_part> remotes;

    /// Takes the problem's unknowns, and equations and conditions that live in `g`, an extension of its graph.
    model(const ode_system& system, graph g, std::vector<node_id> own_equations, std::vector<node_id> own_conditions)
        : nodes(std::move(g)),
          layout(layout_of(system)),
          equation_roots(std::move(own_equations)),
          condition_roots(std::move(own_conditions)) {
        const auto slot_of = [&](node_id id) { return layout.offsets[system.index_of(nodes[id])] + nodes[id].order; };
        std::vector<node_id> remote_ids;
        const auto source_of = [&](node_id id) {
            return nodes[id].is_remote() ? layout.slots + index_in(remote_ids, id) : slot_of(id);
        };
        equations = differentiable(nodes, equation_roots, source_of, layout.slots);
        for (const node_id id : remote_ids) {
            std::vector<node_id> reads;
            const node_id integrand = nodes[id].kind == op::delayed ? id : nodes[id].first;
            remote_part& part = remotes.emplace_back(
                remote_part{id, {nodes, {integrand}, [&](node_id read) { return index_in(reads, read); }}, {}, {}});
            for (const node_id read : reads) {
                const bool is_delayed = nodes[read].kind == op::delayed;
                part.slots.push_back(slot_of(is_delayed ? nodes[read].first : read));
                part.arguments.push_back(is_delayed ? nodes[read].second : system.variable);
            }
        }
        std::vector<node_id> observed;
        conditions = differentiable(nodes, condition_roots, [&](node_id id) { return index_in(observed, id); });
        for (const node_id id : observed) {
            const node n = nodes[id];
            if (n.kind == op::at && nodes[n.first].kind == op::unknown) {
                observations.push_back({n.second, slot_of(n.first), {}, n.label});
            } else {
                observations.push_back({n.second, none, differentiable(nodes, {n.first}, slot_of)});
            }
        }
    }

    [[nodiscard]] bool is_linear() const {
        const auto has_fixed_slopes = [&](const differentiable& d) {
            return std::none_of(d.partials.begin(), d.partials.end(),
                                [&](node_id id) { return (nodes[id].depends & on_unknown) != 0; });
        };
        return has_fixed_slopes(equations) && has_fixed_slopes(conditions) &&
               std::ranges::all_of(remotes, has_fixed_slopes, &remote_part::integrand) &&
               std::all_of(observations.begin(), observations.end(),
                           [&](const observation& o) { return has_fixed_slopes(o.integrand); });
    }
};

/// The expressions with ε at its value, and with parameters replaced so that constants fold.
inline std::vector<node_id> with_values(graph& g, const ode_system& system, std::vector<node_id> roots) {
    rewriter fill(g, g, [&](node_id id) -> std::optional<term> {
        if (g[id].kind == op::eps) return without_parameters({&g, system.eps_value});
        return g[id].kind == op::parameter ? std::optional(without_parameters({&g, id})) : std::nullopt;
    });
    for (node_id& root : roots) root = fill(root).id;
    return roots;
}

/// The same for a whole problem.
inline ode_system with_values(ode_system system) {
    std::vector<node_id> roots = system.roots();
    for (const interface& flux : system.fluxes) roots.push_back(flux.expression);
    roots = with_values(system.nodes, system, std::move(roots));
    auto next = roots.begin();
    for (std::vector<node_id>* list : {&system.equations, &system.conditions}) {
        for (node_id& root : *list) root = *next++;
    }
    for (std::vector<interface>* list : {&system.jumps, &system.fluxes}) {
        for (interface& item : *list) item.expression = *next++;
    }
    return system;
}

inline model model_of(const ode_system& system) {
    graph g = system.nodes;
    const std::vector<node_id> equations = with_values(g, system, system.equations);
    const std::vector<node_id> conditions = with_values(g, system, system.conditions);
    return {system, std::move(g), equations, conditions};
}

}  // namespace opim::detail
