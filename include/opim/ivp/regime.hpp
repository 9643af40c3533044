#pragma once

// The smooth equations that hold while no switch turns, and the guards that say when one does. Where both sides of a
// switch push into it, the rates are the mean of the two that keeps its guard at zero (Filippov, "Differential
// Equations with Discontinuous Righthand Sides", 1988).

#include <algorithm>
#include <deque>
#include <map>
#include <optional>
#include <vector>

#include "opim/basis/switch_points.hpp"
#include "opim/bvp/setting.hpp"
#include "opim/ivp/course.hpp"

namespace opim::detail {

/// Beside the branches of a guard: the solution slides along it, or it lies behind a closed gate.
inline constexpr long sliding = -2;
inline constexpr long idle = -3;

struct switched_problem {
    /// `sought` is an expression whose zero is wanted, or `none`.
    switched_problem(const ode_system& problem, node_id sought)
        : system(with_values(problem)),
          event(sought == none ? none : with_values(system.nodes, system, {sought})[0]),
          set(system.nodes, roots()) {}

    ode_system system;
    node_id event;
    guard_set set;

private:
    [[nodiscard]] std::vector<node_id> roots() const {
        std::vector<node_id> all = system.equations;
        if (event != none) all.push_back(event);
        for (const node_id id : system.nodes.needed_by(system.roots())) {
            if (system.nodes[id].kind == op::jump) all.push_back(system.nodes[id].first);
        }
        return all;
    }
};

/// An expression of the variable and the states.
class state_function {
public:
    state_function(term e, const ode_system& system, const slot_layout& layout)
        : nodes_(e.owner),
          system_(&system),
          layout_(&layout),
          plain_(*e.owner, {e.id}),
          sloped_(*e.owner, {e.id}, [&](node_id id) { return slot_of(id); }) {}

    struct reading {
        wide value;
        /// Each is a slot and the derivative by it.
        std::vector<std::pair<std::size_t, wide>> slopes;

        /// How much it can change when each slot changes by its size.
        [[nodiscard]] ranged response(const std::vector<ranged>& sizes) const {
            ranged sum;
            for (const auto& [slot, slope] : slopes) sum += is_finite(slope) ? abs(ranged(slope)) * sizes[slot] : 0;
            return sum;
        }
    };

    [[nodiscard]] const program& code() const { return plain_; }

    /// `none` for the variable.
    [[nodiscard]] std::size_t slot_of(node_id symbol) const {
        const node& n = (*nodes_)[symbol];
        return n.kind == op::unknown ? layout_->offsets[system_->index_of(n)] + n.order : none;
    }

    [[nodiscard]] reading at(const wide& x, const std::vector<wide>& slots) const {
        std::vector<wide> outputs = evaluate(*nodes_, sloped_.code, floating_algebra<wide>{},
                                             [&](node_id id) { return slot_of(id) == none ? x : slots[slot_of(id)]; });
        reading result{std::move(outputs[0]), {}};
        for (std::size_t c = 0; c < sloped_.couplings.size(); ++c)
            result.slopes.emplace_back(sloped_.couplings[c].slot, std::move(outputs[1 + c]));
        return result;
    }

private:
    const graph* nodes_;
    const ode_system* system_;
    const slot_layout* layout_;
    program plain_;
    differentiable sloped_;
};

/// A function that must stay on a branch.
struct watched_guard {
    std::size_t guard;
    state_function function;
    long branch;
    /// Of a solution that slides: the side to which it leaves when this function leaves its branch.
    std::optional<long> exit{};
};

/// Where a regime starts.
struct regime_request {
    wide x;
    /// A point before the next fixed break.
    wide inside;
    bool forward;
    /// By slot; empty if they are not known yet.
    std::vector<wide> values;
    /// By slot: the errors within which a state says nothing of a guard's side.
    std::vector<ranged> noise;
    /// The branches so far, and those that are to be tried whatever the values say.
    std::vector<long> before;
    std::map<std::size_t, long> forced;
};

class regime {
public:
    regime(const switched_problem& problem, regime_request request)
        : branches(problem.set.guards.size(), idle),
          problem_(&problem),
          request_(std::move(request)),
          system_(problem.system),
          layout_(layout_of(system_)) {
        system_.nodes = problem.set.nodes;
        for (node_id& equation : system_.equations) equation = smooth(equation).id;
        if (std::ranges::count(branches, sliding) > 0) slide();
        if (problem.event != none) event.emplace(function_of(problem.event));
        model.emplace(system_);
    }

    regime(const regime&) = delete;
    regime& operator=(const regime&) = delete;
    ~regime() = default;

    std::vector<long> branches;
    /// A test comes before what lies behind it.
    std::deque<watched_guard> watched;
    std::optional<state_function> event;
    std::optional<stepping_model> model;

    [[nodiscard]] const graph& nodes() const { return system_.nodes; }

    /// An expression of the problem, as it is in this regime.
    state_function function_of(node_id e) { return {smooth(e), system_, layout_}; }

private:
    using sides = std::map<std::size_t, long>;

    /// A guard that slides takes the side that is given, or else the upper one.
    term smooth(node_id e, const sides& given = {}) {
        return problem_->set.on_branches({&system_.nodes, e},
                                         [&](std::size_t index, const guard_set::by_branch& number_for) {
                                             if (branches[index] == idle) decide(index);
                                             const long branch = branches[index] != sliding ? branches[index]
                                                                 : given.contains(index)    ? given.at(index)
                                                                                            : 1;
                                             return std::optional(constant_of(system_.nodes, number_for(branch)));
                                         });
    }

    void decide(std::size_t index) {
        const guard_set& set = problem_->set;
        const guard& own = set.guards[index];
        long& branch = branches[index];
        if (!set.depends(own, on_unknown)) {
            const scoped_bits enough(std::max(working_bits, request_.inside.bits()));
            branch =
                set.branch_at(own, value_in_variable(set.nodes, program(set.nodes, {own.argument}), request_.inside));
        } else if (request_.values.empty()) {
            branch = 1;
        } else {
            state_function f = function_of(own.argument);
            const state_function::reading now = f.at(request_.x, request_.values);
            const long before = request_.before.empty() ? idle : request_.before[index];
            const wide slack(now.response(request_.noise));
            // A solution that slides drifts off by its errors, which may be far more than those of one step.
            constexpr long drift_bits = 24;
            const bool is_near =
                set.is_near_level(own, now.value, before == sliding ? ldexp(slack, drift_bits) : slack);
            const bool stays = is_near && before != idle &&
                               (own.table == none || std::abs(set.branch_at(own, now.value) - before) <= 1);
            branch = request_.forced.contains(index) ? request_.forced.at(index)
                     : stays                         ? before
                                                     : set.branch_at(own, now.value, slack);
            if (branch != sliding) watched.push_back({index, std::move(f), branch});
        }
        if (set.is_outside(own, branch))
            set.reject_outside(own,
                               "beyond " + std::string(system_.variable_name()) + " = " + decimal_text(request_.x, 17));
    }

    [[nodiscard]] term top(std::size_t u) {
        return unknown_term(system_.nodes, system_.unknowns[u].label, system_.unknowns[u].order);
    }

    term along(term e, const std::vector<node_id>& rates) {
        return substitute(e, [&](node_id id) -> std::optional<term> {
            const node n = system_.nodes[id];
            if (n.kind != op::unknown || n.order < system_.unknowns[system_.index_of(n)].order) return std::nullopt;
            return term{&system_.nodes, rates[system_.index_of(n)]};
        });
    }

    [[noreturn]] void refuse(std::size_t index) const {
        stalled failure(trouble::piling_up, request_.x);
        failure.term = describe(problem_->set.nodes, problem_->set.guards[index].source);
        throw stalled(std::move(failure));
    }

    /// The highest derivatives when these guards take these sides, and the others slide.
    std::vector<node_id> rates_for(sides given) {
        graph& g = system_.nodes;
        std::size_t index = 0;
        while (index < branches.size() && (branches[index] != sliding || given.contains(index))) ++index;
        if (index == branches.size()) {
            std::vector<node_id> equations;
            for (const node_id equation : problem_->system.equations) equations.push_back(smooth(equation, given).id);
            std::vector<node_id> rates = explicit_rates(g, system_, equations);
            if (rates.empty()) refuse(given.begin()->first);
            return rates;
        }
        given[index] = 0;
        const std::vector<node_id> below = rates_for(given);
        given[index] = 1;
        std::vector<node_id> rates = rates_for(given);
        const term slope = total_derivative(smooth(problem_->set.guards[index].argument, given));
        const term up = along(slope, rates);
        const term down = along(slope, below);
        if (up.id == down.id) refuse(index);
        std::size_t pivot = none;
        for (std::size_t u = 0; u < rates.size(); ++u) {
            if (rates[u] == below[u]) continue;
            rates[u] = ((down * term{&g, rates[u]} - up * term{&g, below[u]}) / (down - up)).id;
            const auto is_plain_in = [&, own = top(u).id](const partial& p) {
                return p.symbol == own && g[p.derivative].depends == 0;
            };
            if (std::ranges::any_of(gradient(slope, on_unknown), is_plain_in)) pivot = u;
        }
        // The same rate without its cancellation, so that what sticks is exactly at rest.
        if (pivot != none) rates[pivot] = along(solved_for(slope, top(pivot).id).value(), rates).id;
        return rates;
    }

    void slide() {
        // Each doubles the size of the equations.
        constexpr std::ptrdiff_t most_at_once = 8;
        for (std::size_t index = 0; index < branches.size(); ++index) {
            if (branches[index] != sliding) continue;
            if (std::ranges::count(branches, sliding) > most_at_once) refuse(index);
            for (const long exit : {0L, 1L}) {
                const sides given{{index, exit}};
                const term slope =
                    along(total_derivative(smooth(problem_->set.guards[index].argument, given)), rates_for(given));
                watched.push_back({index, {slope, system_, layout_}, request_.forward ? 1 - exit : exit, exit});
            }
        }
        const std::vector<node_id> rates = rates_for({});
        for (std::size_t u = 0; u < rates.size(); ++u)
            system_.equations[u] = (top(u) - term{&system_.nodes, rates[u]}).id;
    }

    const switched_problem* problem_;
    regime_request request_;
    ode_system system_;
    slot_layout layout_;
};

}  // namespace opim::detail
