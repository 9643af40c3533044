#pragma once

// A problem as u′ = f(x, u), with conditions on u at some points. The states u are the unknowns' derivatives below
// their orders, the free parameters, and one running integral for each integral. Both forms have the same solutions
// wherever the `demands` have values, which each step checks.

#include <algorithm>
#include <string>
#include <vector>

#include "opim/problem/spellings.hpp"
#include "opim/proof/trusted/series.hpp"

namespace opim::detail {

/// Throws if the graph may not say what was written.
inline void check_as_written(const graph& g) {
    if ((g.slips & amended_constant) != 0) {
        throw not_proved(
            "solve replaced a rounded constant of this problem, as warnings() tells, so a proof would be about another "
            "one; write the constant with exact");
    }
    if ((g.slips & dropped_restriction) != 0) {
        throw not_proved(
            "a term that does not always have a value was simplified away, as in 0 * log(y) or d(log(y)), so a proof "
            "would be about another problem; write it out in its simplified form");
    }
}

class first_order_form {
public:
    explicit first_order_form(ode_system problem) : system(std::move(problem)) {
        check_scope();
        for (node_id& equation : system.equations)
            equation = substitute(at(equation), op::eps, at(system.eps_value)).id;
        check_as_written(system.nodes);
        check_points();
        demands = system.nodes.needed_by(system.equations);
        std::erase_if(demands, [&](node_id id) { return !is_restriction(at(id)); });
        if (!is_linear_in_tops()) differentiate_equations();
        solve_for_tops();
        first_integral = states.size();
        for (const node_id condition : system.conditions) {
            const node_id found = in_states(at(condition)).id;
            conditions.push_back(found);
        }
    }

    /// With the orders that the states cover.
    ode_system system;
    /// Nodes of unknowns, and each one's derivative in terms of the states and the variable.
    std::vector<node_id> states;
    std::vector<node_id> rates;
    /// The states from here on are running integrals.
    std::size_t first_integral = 0;
    /// Functions of the states and the variable that must have a value.
    std::vector<node_id> demands;
    /// Each must vanish. They hold the states' values at points.
    std::vector<node_id> conditions;

    [[nodiscard]] term at(node_id id) { return {&system.nodes, id}; }

    /// `none` if it is no state.
    [[nodiscard]] std::size_t state_of(node_id unknown) const {
        const auto found = std::ranges::find(states, unknown);
        return found == states.end() ? none : static_cast<std::size_t>(found - states.begin());
    }

    /// The inputs of a function of the variable.
    [[nodiscard]] std::vector<node_id> inputs() const {
        std::vector<node_id> all = states;
        all.push_back(system.variable);
        return all;
    }

    /// A function of any derivatives as one of the states, and at a point if one is given.
    term reduced(term e, node_id point = none) {
        return faithfully([&] { return point == none ? without_tops(e) : value_at(without_tops(e), at(point)); });
    }

    /// The term that a function makes, unless a restriction is dropped on the way.
    template <std::invocable Make>
    term faithfully(Make make_term) {
        system.nodes.slips &= ~static_cast<unsigned>(dropped_restriction);
        const term result = make_term();
        check_as_written(system.nodes);
        return result;
    }

private:
    term without_tops(term e) {
        return substitute(e, [&](node_id id) -> std::optional<term> {
            const node n = system.nodes[id];
            if (n.kind != op::unknown || state_of(id) != none) return std::nullopt;
            const term below = unknown_term(system.nodes, n.label, n.order - 1);
            if (const std::size_t state = state_of(below.id); state != none) return at(rates[state]);
            return without_tops(total_derivative(without_tops(below)));
        });
    }

    void check_scope() const {
        const graph& g = system.nodes;
        if (const std::size_t count = layout_of(system).states.size(); count > limits::proof_states) {
            throw limit_exceeded("the problem has " + std::to_string(count) + " states, but the limit for a proof is " +
                                 std::to_string(limits::proof_states));
        }
        for (const node_id end : {system.lower, system.upper}) {
            if (system.is_infinite(end)) reject_term(g, end, "it covers finite domains only");
        }
        for (const auto& [kinds, reason] :
             {std::pair{remote_term, "it covers no delay, and only integrals over the whole domain"},
              {any_break, "it covers no switch, table or jump"},
              {free_point, "it covers no free end or point"}}) {
            if (const node_id id = find_spelling(system, kinds); id != none) reject_term(g, id, reason);
        }
    }

    /// Validation merged the points that it could not tell apart.
    void check_points() {
        std::vector<node_id> written{system.lower, system.upper};
        std::vector<node_id> sides;
        for (const equality& item : system.items) sides.insert(sides.end(), {item.left, item.right});
        for (const node_id id : system.nodes.needed_by(sides, true)) {
            if (at(id)->kind == op::at) written.push_back(at(id)->second);
        }
        for (node_id& point : written) point = without_parameters(at(point)).id;
        std::ranges::sort(written);
        written.erase(std::unique(written.begin(), written.end()), written.end());
        ball_vector places;
        for (const node_id point : written) {
            const ball place = constant_ball(system.nodes, point);
            for (const ball& other : places) {
                if (!(place < other) && !(other < place) && !(place - other).is_zero())
                    reject_term(system.nodes, point, "it may be the same point as another; spell both alike");
            }
            places.push_back(place);
        }
    }

    term top(std::size_t u) { return unknown_term(system.nodes, system.unknowns[u].label, system.unknowns[u].order); }

    /// The unknown whose highest derivative this is, or `none`.
    [[nodiscard]] std::size_t owner_of_top(node_id id) const {
        const node& n = system.nodes[id];
        return n.kind == op::unknown && system.unknowns[system.index_of(n)].order == n.order ? system.index_of(n)
                                                                                             : none;
    }

    bool is_linear_in_tops() {
        std::vector<node_id> coefficients = demands;
        for (const node_id equation : system.equations) {
            for (const partial& p : gradient(at(equation), on_unknown)) {
                if (owner_of_top(p.symbol) != none) coefficients.push_back(p.derivative);
            }
        }
        return std::ranges::count(system.unknowns, 0U, &unknown_info::order) == 0 &&
               std::ranges::none_of(system.nodes.needed_by(coefficients),
                                    [&](node_id id) { return owner_of_top(id) != none; });
    }

    /// An equation holds if its derivative does and it holds at one point. That derivative is linear in the next order.
    void differentiate_equations() {
        for (std::size_t e = 0; e < system.written_equations; ++e) {
            const term equation = at(system.equations[e]);
            system.conditions.push_back(faithfully([&] { return value_at(equation, at(system.lower)); }).id);
            system.equations[e] = total_derivative(equation).id;
            ++system.unknowns[e].order;
        }
    }

    /// Gaussian elimination on the graph. Each pivot's reciprocal is a demand.
    void solve_for_tops() {
        const std::size_t count = system.unknowns.size();
        const term zero = number(system.nodes, 0);
        std::vector<std::vector<term>> rows(count, std::vector(count + 1, zero));
        for (std::size_t e = 0; e < count; ++e) {
            for (const partial& p : gradient(at(system.equations[e]), on_unknown)) {
                if (const std::size_t u = owner_of_top(p.symbol); u != none) rows[e][u] = at(p.derivative);
            }
            rows[e][count] = -substitute(at(system.equations[e]), [&](node_id id) {
                return owner_of_top(id) == none ? std::nullopt : std::optional(zero);
            });
        }
        for (std::size_t u = 0; u < count; ++u) {
            std::size_t pivot = u;
            while (pivot < count && rows[pivot][u].is(0)) ++pivot;
            if (pivot == count) reject_term(system.nodes, top(u).id, "the equations do not determine it");
            std::swap(rows[u], rows[pivot]);
            const term reciprocal = power(rows[u][u], -1);
            demands.push_back(reciprocal.id);
            for (std::size_t j = u + 1; j <= count; ++j) rows[u][j] = rows[u][j] * reciprocal;
            for (std::size_t i = 0; i < count; ++i) {
                for (std::size_t j = u + 1; j <= count && i != u && !rows[i][u].is(0); ++j)
                    rows[i][j] = rows[i][j] - rows[i][u] * rows[u][j];
            }
        }
        for (std::size_t u = 0; u < count; ++u) {
            const unknown_info unknown = system.unknowns[u];
            for (std::size_t k = 0; k < unknown.order; ++k) {
                states.push_back(unknown_term(system.nodes, unknown.label, k).id);
                rates.push_back(k + 1 < unknown.order ? unknown_term(system.nodes, unknown.label, k + 1).id
                                                      : rows[u][count].id);
            }
        }
    }

    term in_states(term condition) {
        return faithfully([&] {
            return substitute(condition, [&](node_id id) -> std::optional<term> {
                const term part = at(id);
                if (part->kind == op::at) return value_at(without_tops(part.first()), part.second());
                if (part->kind != op::integral) return std::nullopt;
                rates.push_back(without_tops(part.first()).id);
                const term running = named(system.nodes, op::unknown, "#" + std::to_string(states.size()));
                states.push_back(running.id);
                conditions.push_back(value_at(running, at(system.lower)).id);
                return value_at(running, at(system.upper));
            });
        });
    }
};

}  // namespace opim::detail
