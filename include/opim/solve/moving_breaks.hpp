#pragma once

// A boundary value problem with free points, or with switches that depend on the unknowns. Rough solutions show in
// which order the switches turn. With that order held, their places are solved for together with the unknowns. The
// result counts only if its own switches turn in that order. Remote terms need the true variable, so beside them the
// places are held too, and moved between solutions until they stay.

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "opim/problem/spellings.hpp"
#include "opim/problem/validate.hpp"
#include "opim/solve/solver.hpp"
#include "opim/solve/stretched_problem.hpp"

namespace opim::detail {

/// Some problems in which each free parameter keeps its starting value, and as many conditions are left out. Those at
/// free points go first, and then the last that were written.
inline std::vector<ode_system> with_parameters_held(const ode_system& system) {
    constexpr std::size_t most_choices = 4;
    ode_system held = system;
    graph& g = held.nodes;
    const auto is_at_free_point = [&](node_id condition) {
        return std::ranges::any_of(g.needed_by({condition}),
                                   [&](node_id id) { return g[id].kind == op::at && system.is_free(g[id].second); });
    };
    std::ranges::reverse(held.conditions);
    std::stable_partition(held.conditions.begin(), held.conditions.end(), is_at_free_point);
    std::vector<node_id> holds;
    for (const unknown_info& unknown : system.unknowns) {
        if (unknown.start != none && !unknown.hidden)
            holds.push_back(
                (value_at(unknown_term(g, unknown.label, 0), finite_point(g, system)) - term{&g, unknown.start}).id);
    }
    std::vector<ode_system> choices;
    while (!holds.empty() && choices.size() < most_choices && choices.size() + holds.size() <= held.conditions.size()) {
        const auto first = static_cast<std::ptrdiff_t>(choices.size());
        std::ranges::copy(holds, choices.emplace_back(held).conditions.begin() + first);
    }
    return choices;
}

class moving_break_driver {
public:
    moving_break_driver(const ode_system& system, int digits, monitor& watch)
        : system_(system), digits_(digits), watch_(&watch), can_move_(find_spelling(system, remote_term) == none) {
        if (!can_move_)
            refuse_spellings(system, free_point, "beside a delay or an integral term, solve",
                             "fix the point, and vary it yourself");
    }

    std::shared_ptr<solution_state> solve(const seed& guess, bool stay_near) {
        using mode = stretched_problem::mode;
        // Each round can move one more switch into place.
        constexpr int most_rounds = 60;
        constexpr int most_failures = 6;
        const scoped_bits places(bits_for_breaks((digits_ + spare_digits_) * bits_per_digit));
        start_from(guess);
        const bool has_switches = find_spelling(system_, moving_switch) != none;
        std::unique_ptr<break_pattern> used;
        bool is_full = false;
        for (int round = 0, failures = 0; round < most_rounds; ++round) {
            auto pattern = std::make_unique<break_pattern>(system_, sketch_, digits_ * bits_per_digit);
            if (is_full && pattern->confirms(*used, can_move_) && is_accurate()) {
                pattern->check_tables();
                return finished();
            }
            is_full = false;
            const bool is_rough = round == 0 && has_switches && !stay_near;
            try {
                if (is_rough) {
                    attempt(*pattern, mode::abrupt_held, rough_digits, stay_near);
                    continue;
                }
                is_full = attempt(*pattern, can_move_ ? mode::all_moving : mode::all_held, digits_ + spare_digits_,
                                  stay_near || has_switches);
                used = std::move(pattern);
            } catch (const refusal&) {
                if (round == 0 && !stay_near && start_with_parameters_held()) continue;
                if (is_rough || !has_switches || ++failures == most_failures) throw;
                attempt(*pattern, mode::abrupt_held, rough_digits, stay_near);
            }
        }
        throw not_converged("solve found no solution that agrees with the places of its own breaks, for " +
                            describe(system_.nodes, find_spelling(system_, moving_switch | free_point)) +
                            "; there may be none, or the solution may rest on a switch, so try a .guess");
    }

private:
    /// Enough to show where switches turn, and few enough for a mesh to find a kink by itself.
    static constexpr int rough_digits = 5;

    /// The first sketch is the first iterate of Newton's method.
    void start_from(const seed& guess) {
        guess_ = guess;
        ode_system continuous = system_;
        continuous.jumps.clear();
        continuous.fluxes.clear();
        const spectral_solver solver(continuous, rough_digits, true, *watch_);
        auto state = new_state(system_, rough_digits, 0, solver.stretch());
        state->pieces = piecewise(solver.first_pieces(guess));
        const std::vector<double> sizes = magnitudes_of(state->pieces.chebyshev(), state->layout, false, false);
        for (std::size_t slot = 0; slot < state->layout.slots; ++slot)
            state->errors.push_back(sizes[slot] - rough_digits * bits_per_digit);
        adopt(std::move(state));
    }

    void adopt(std::shared_ptr<solution_state> state) {
        state_ = std::move(state);
        sketch_ = {seed_from(system_, state_), state_->errors, std::min(state_->digits, digits_ + 1) * bits_per_digit};
        sketch_.shape.breaks = breaks_of(*state_);
    }

    /// Along a plain start, moving a free point may change nothing, so that Newton's method cannot place it. The start
    /// is then the solution with the free parameters held, each in place of a condition. False if there is none.
    bool start_with_parameters_held() {
        return std::ranges::any_of(with_parameters_held(system_), [&](const ode_system& held) {
            try {
                return attempt(break_pattern(held, sketch_, digits_ * bits_per_digit),
                               stretched_problem::mode::abrupt_held, rough_digits, false);
            } catch (const not_converged&) {
                return false;
            }
        });
    }

    /// False if it only shows that the free points lie in another order.
    bool attempt(const break_pattern& pattern, stretched_problem::mode how, int digits, bool stay_near) {
        const stretched_problem stretched(pattern, how);
        const shared_state found =
            spectral_solver(stretched.system, digits, false, *watch_).solve(stretched.seed_for(guess_), stay_near);
        const auto value = [&](std::size_t u) {
            return found->pieces.value(found->layout.offsets[u], found->pieces.left(0));
        };
        try {
            if (find_spelling(system_, free_point) != none) system_ = restarted(system_, value);
        } catch (const invalid_problem& failure) {
            throw not_converged(std::string("solve moved a free point to where the problem makes no sense: ") +
                                failure.what() + "; try another starting value");
        }
        stretched_problem::unstretched plain = stretched.unstretch(*found, system_);
        if (plain.pieces.empty() && find_spelling(system_, free_point) == none)
            throw refusal("solve found the switches of the problem in no order that holds; try a .guess",
                          {trouble::diverged, pattern.lower});
        if (plain.pieces.empty()) return false;
        auto state = new_state(system_, digits, found->bits, {plain.pieces.front().left, plain.pieces.back().right});
        state->pieces = piecewise(std::move(plain.pieces));
        state->errors = std::move(plain.errors);
        state->breaks = std::move(plain.breaks);
        state->method = found->method;
        state->statistics.precision_bits = found->statistics.precision_bits;
        adopt(std::move(state));
        guess_ = seed_from(system_, state_);
        return true;
    }

    /// Where the solution is steep, an error in a place is a larger one in its values. That takes more digits.
    bool is_accurate() {
        const std::vector<double> sizes = magnitudes_of(state_->pieces.chebyshev(), state_->layout, false, false);
        double lacking = 0;
        for (std::size_t slot = 0; slot < state_->layout.slots; ++slot) {
            if (sizes[slot] > state_->errors[slot] + distinct_bits)
                lacking = std::max(lacking, (state_->errors[slot] - sizes[slot]) / bits_per_digit + digits_);
        }
        spare_digits_ += lacking > 0 ? static_cast<int>(lacking) + 2 : 0;
        return lacking == 0;
    }

    std::shared_ptr<solution_state> finished() {
        auto state = new_state(system_, digits_, state_->bits,
                               {state_->pieces.left(0), state_->pieces.right(state_->pieces.size() - 1)});
        state->pieces = state_->pieces;
        state->errors = state_->errors;
        state->set_breaks(state_->breaks);
        state->method = state_->method + ", with the places of its breaks among the unknowns";
        state->work = meter.done - work_before_;
        state->statistics = tally_since(tally_before_, state_->statistics.precision_bits);
        return state;
    }

    ode_system system_;
    int digits_;
    /// They cover the change of variable in all but steep solutions.
    int spare_digits_ = 4;
    monitor* watch_;
    bool can_move_;
    seed guess_;
    std::shared_ptr<solution_state> state_;
    sketch sketch_{};
    double work_before_ = meter.done;
    solve_statistics tally_before_ = tally;
};

}  // namespace opim::detail
