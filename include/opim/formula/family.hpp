#pragma once

// The solutions of one branch, at any values of some parameters. Each is reached from a known one along a straight
// line, in steps that are halved until the solution changes little in each. Steps that shrink without end mark a fold.

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "opim/formula/parametric_state.hpp"
#include "opim/problem/validate.hpp"
#include "opim/solution/derivative_curve.hpp"
#include "opim/solve/solve.hpp"

namespace opim::detail {

/// The problem with these values of its parameters, in their order.
inline ode_system system_at(const parametric_state& f, const std::vector<owned_term>& values) {
    const graph& g = f.system.nodes;
    return validate_at_run_time(rewritten_items(f.system, [&](node_id id, graph& target) -> std::optional<term> {
        for (std::size_t j = 0; j < values.size() && g[id].kind == op::parameter; ++j) {
            if (g.text(g[id].label) == f.parameters[j].name)
                return named(target, op::parameter, f.parameters[j].name, values[j].copy_into(target).id);
        }
        return std::nullopt;
    }));
}

struct family_member {
    std::vector<wide> values;
    shared_state solution{};
    /// Each unknown at a few points.
    std::vector<std::vector<wide>> probes{};
};

class family {
public:
    family(const parametric_state& f, const starting_point& guess, monitor& watch) : f_(&f), watch_(&watch) {
        for (const parameter_axis& axis : f.parameters)
            home.values.push_back(accurate_constant(f.system.nodes, f.system.find_parameter(axis.name)));
        home = solved(home.values, f.system, guess);
    }

    /// At the problem's own values.
    family_member home;
    /// log₂ of the largest value so far.
    double size = -infinity;
    std::size_t solves = 0;

    family_member follow(const family_member& from, const std::vector<wide>& to) {
        return follow(from, to, std::vector<double>(from.probes.size(), -infinity), 0);
    }

    [[nodiscard]] std::string describe_point(const std::vector<wide>& values, int digits) const {
        std::string text;
        for (std::size_t j = 0; j < values.size(); ++j)
            text += (j == 0 ? "" : ", ") + f_->parameters[j].name + " = " + decimal_text(values[j], digits);
        return text;
    }

private:
    /// Enough to place a fold to five digits.
    static constexpr int most_halvings = 20;

    /// `scales` are log₂ of each unknown's size on the way.
    family_member follow(const family_member& from, const std::vector<wide>& to, std::vector<double> scales,
                         int halvings) {
        // log₂ of the share of its size by which an unknown may change in a step.
        constexpr double little = -2;
        std::string cause = "the solution jumps there, or grows without bound";
        try {
            std::vector<owned_term> constants(to.size());
            for (std::size_t j = 0; j < to.size(); ++j) constants[j].root = constant_of(constants[j].nodes, to[j]).id;
            family_member found = solved(to, system_at(*f_, constants), solution<>(from.solution));
            bool is_near = true;
            for (std::size_t u = 0; u < scales.size(); ++u) {
                scales[u] =
                    std::max({scales[u], log2_largest<wide>(from.probes[u]), log2_largest<wide>(found.probes[u])});
                const double allowed = std::max(scales[u] + little, log2_size(f_->tolerance));
                for (std::size_t i = 0; i < found.probes[u].size(); ++i)
                    is_near = is_near && log2_size(found.probes[u][i] - from.probes[u][i]) <= allowed;
            }
            if (is_near) return found;
        } catch (const not_converged& failure) {
            cause = std::string("beyond it, ") + failure.what();
        } catch (const invalid_problem& failure) {
            throw invalid_problem("at " + describe_point(to, 6) + ", " + failure.what());
        }
        if (halvings == most_halvings) {
            throw not_converged("the branch through the problem's own values has a fold, or ends, near " +
                                describe_point(to, 5) +
                                ", so no formula covers the ranges; make them stop short of it (" + cause + ")");
        }
        std::vector<wide> middle;
        for (std::size_t j = 0; j < to.size(); ++j) middle.push_back((from.values[j] + to[j]) / 2);
        return follow(follow(from, middle, scales, halvings + 1), to, scales, halvings + 1);
    }

    /// The digits of a solution whose values have this log₂ of their size.
    [[nodiscard]] int digits_for(double largest) const {
        // The fit of a denominator, and the terms that grow on a half line, need far less than the tolerance.
        constexpr int spare_digits = 6;
        constexpr int least_digits = 12;
        const double wanted = std::max(0.0, largest - log2_size(f_->tolerance)) / bits_per_digit;
        if (wanted > limits::formula_digits) {
            throw limit_exceeded("the tolerance asks for more than the limit of " +
                                 std::to_string(limits::formula_digits) + " digits for a formula; loosen it");
        }
        return std::max(least_digits, static_cast<int>(wanted) + spare_digits);
    }

    family_member solved(const std::vector<wide>& values, const ode_system& system, const starting_point& guess) {
        family_member found{values, run_solve(system, {.guess = guess}, digits_for(size), true)};
        double largest = -infinity;
        for (std::size_t u = 0; u < system.unknowns.size(); ++u)
            largest = std::max(largest, log2_largest<wide>(found.probes.emplace_back(probe(found.solution, u))));
        if (f_->quantity) largest = std::max(largest, log2_size(number_value(found.solution, *f_->quantity)));
        if (digits_for(largest) > found.solution->digits)
            found.solution = run_solve(system, {.guess = solution<>(found.solution)}, digits_for(largest), true);
        size = std::max(size, largest);
        watch_->now.pieces = ++solves;
        watch_->report();
        return found;
    }

    /// On an infinite domain the points are spread over the scales of the first solution.
    std::vector<wide> probe(const shared_state& s, std::size_t unknown) {
        constexpr std::size_t count = 12;
        const bool is_bounded = is_finite(s->upper - s->lower);
        for (std::size_t i = places_.size(); i < count; ++i) {
            const std::size_t p = std::min(i * s->pieces.size() / count, s->pieces.size() - 1);
            const wide share(0.5 + 0.5 * scattered(i));
            places_.push_back(is_bounded ? wide(i) / wide(count - 1)
                                         : s->pieces.left(p) + share * (s->pieces.right(p) - s->pieces.left(p)) / 4);
        }
        const derivative_curve f(s, unknown, 0);
        std::vector<wide> values;
        for (const wide& place : places_)
            values.push_back(f.rough(is_bounded ? s->lower + place * (s->upper - s->lower) : place));
        return values;
    }

    const parametric_state* f_;
    monitor* watch_;
    std::vector<wide> places_;
};

}  // namespace opim::detail
