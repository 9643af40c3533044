#pragma once

// Balls around the point values and integrals of a solution that lies in known tubes.

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "opim/proof/trusted/shooting.hpp"

namespace opim::detail {

class encloser {
public:
    /// A step of an integral is halved up to `most_halvings` times, which can only make its ball narrower.
    encloser(first_order_form form, const std::vector<tube>& tubes, int most_halvings)
        : form_(std::move(form)), tubes_(&tubes), most_halvings_(most_halvings) {}

    ball operator()(const owned_term& e) {
        check_as_written(e.nodes);
        const term number = form_.faithfully([&] { return bound_to_problem(e); });
        if (number.depends(on_variable)) {
            throw invalid_problem(describe(e.nodes, e.root) +
                                  " is a function, but enclose needs a number; take it at a point, as in y(0.5)");
        }
        return value_of_number(number);
    }

private:
    /// Symbols mean what their names do in the problem.
    term bound_to_problem(const owned_term& e) {
        const ode_system& system = form_.system;
        return rewriter(form_.system.nodes, e.nodes, [&](node_id id) -> std::optional<term> {
            const node& n = e.nodes[id];
            if (n.kind == op::eps) return form_.at(system.eps_value);
            if (n.kind < op::variable || n.kind > op::free_parameter) return std::nullopt;
            const std::string name(e.nodes.text(n.label));
            if (n.kind == op::variable) {
                if (!system.variable_is_written || name == system.variable_name()) return form_.at(system.variable);
                throw invalid_problem(name + " is not the variable of this proof's problem");
            }
            const std::size_t u = system.find(name);
            if (u == none && n.kind == op::parameter) {
                const node_id own = system.find_parameter(name);
                return own == none ? std::nullopt : std::optional(form_.at(own));
            }
            if (u == none) throw invalid_problem(name + " is not an unknown of this proof's problem");
            const term function = unknown_term(form_.system.nodes, system.unknowns[u].label, n.order);
            return n.kind == op::unknown ? function : value_at(function, form_.at(system.lower));
        })(e.root);
    }

    /// The point values and integrals in an expression, and balls around them.
    std::pair<std::vector<node_id>, ball_vector> numbers_in(term e) {
        std::pair<std::vector<node_id>, ball_vector> found;
        for (const node_id id : e.owner->needed_by({e.id})) {
            const term part = form_.at(id);
            if (part->kind != op::at && part->kind != op::integral) continue;
            found.first.push_back(id);
            found.second.push_back(part->kind == op::at ? point_value_of(part) : integral_value(part.first()));
        }
        return found;
    }

    ball value_of_number(term e) {
        const auto [symbols, values] = numbers_in(e);
        const box_values found = values_on(series_program(*e.owner, symbols, {e.id}), values);
        if (found.fault != none) reject_term(*e.owner, found.fault, "it cannot be shown to have a value");
        return found.values[0];
    }

    ball point_value_of(term value) {
        const ode_system& system = form_.system;
        if (!value.second().is_constant() || value.second().depends(on_infinity))
            throw invalid_problem(describe(value) + " is not taken at a fixed point of the domain");
        const std::size_t state = form_.state_of(value->first);
        if (state == none) return value_of_number(form_.reduced(value.first(), value->second));
        const ball x = constant_ball(system.nodes, value->second);
        const auto is_at = [&](node_id end) {
            return without_parameters(value.second()).id == without_parameters(form_.at(end)).id;
        };
        if (!is_at(system.lower) && !is_at(system.upper) && !(tubes_->front().from <= x && x <= tubes_->back().to))
            throw invalid_problem(describe(value) + " is taken outside the domain, or too near its end to tell");
        std::optional<ball> found;
        for (const tube& part : *tubes_) {
            if (x < part.from || part.to < x) continue;
            const ball tau = (x - part.from) / (part.to - part.from);
            const ball here = polynomial_value(part.curve[state], tau).widened(part.radii[state]);
            found = found ? hull(*found, here) : here;
        }
        return found.value();
    }

    ball integral_value(term integrand) {
        const term function = form_.reduced(integrand);
        auto [inputs, constants] = numbers_in(function);
        const std::vector<node_id> own = form_.inputs();
        inputs.insert(inputs.begin(), own.begin(), own.end());
        const series_program program(*function.owner, inputs, {function.id});
        ball sum;
        for (const tube& part : *tubes_) {
            path curve = part.curve;
            for (const ball& constant : constants) curve.push_back({constant});
            sum += integral_along(program, curve, part.radii, 0);
        }
        return sum;
    }

    ball integral_along(const series_program& program, const path& curve, const ball_vector& radii, int halvings) {
        const path_functions f = along(program, curve, coefficient_ranges(curve), radii, {0}, curve[0].size());
        const ball& length = curve[radii.size()][1];
        ball mean;
        for (std::size_t k = 0; f.fault == none && k < f.polynomials[0].size(); ++k)
            mean += f.polynomials[0][k] / (k + 1);
        if (f.fault == none && (halvings == most_halvings_ || f.truncation[0] <= f.sensitivity[0] + mean.radius()))
            return length * mean.widened(f.truncation[0] + f.sensitivity[0]);
        if (halvings == most_halvings_)
            reject_term(form_.system.nodes, f.fault, "it cannot be shown to be analytic on all of the domain");
        ball sum;
        for (const double start : {0.0, 0.5}) {
            path half;
            for (const ball_vector& p : curve) half.push_back(composed(p, ball(start), ball(0.5)));
            sum += integral_along(program, half, radii, halvings + 1);
        }
        return sum;
    }

    first_order_form form_;
    const std::vector<tube>* tubes_;
    int most_halvings_;
};

}  // namespace opim::detail
