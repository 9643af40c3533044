#pragma once

// The start for an eigenvalue problem without a guess. From a plain polynomial, Newton's first step throws the
// eigenvalue anywhere. While the eigenvalue is held at its starting value, the steps are those of inverse iteration
// instead, and lead to the mode whose eigenvalue is nearest. From afar many modes are about equally near, so the held
// value then moves most of the way toward their estimate, which leaves the nearest one the nearest.

#include <algorithm>
#include <vector>

#include "opim/basis/infinite_end.hpp"
#include "opim/bvp/adaptation.hpp"
#include "opim/bvp/start.hpp"

namespace opim::detail {

/// Whether the equations are linear in the functions, with a free parameter in a coefficient, and no function is
/// guessed.
inline bool is_unguessed_eigenproblem(const ode_system& system, const setting& task, const seed& guess) {
    const auto is_function = [&](std::size_t u) { return system.unknowns[u].start == none; };
    if (task.is_partial || system.written_equations == system.equations.size()) return false;
    for (std::size_t u = 0; u < system.unknowns.size(); ++u) {
        if (system.unknowns[u].hidden || (is_function(u) && guess.covers(u))) return false;
    }
    const differentiable& equations = task.equations->equations;
    std::vector<node_id> coefficients;
    for (std::size_t c = 0; c < equations.couplings.size(); ++c) {
        if (is_function(task.layout().unknown_of(equations.couplings[c].slot)))
            coefficients.push_back(equations.partials[c]);
    }
    const graph& g = task.equations->nodes;
    bool has_parameter = false;
    for (const node_id id : g.needed_by(coefficients)) {
        if (g[id].kind != op::unknown) continue;
        if (is_function(system.index_of(g[id]))) return false;
        has_parameter = true;
    }
    return has_parameter;
}

/// A shape without symmetry for each unknown, so that it holds some of every mode.
inline seed lopsided_offset(const setting& task) {
    seed offset;
    const wide length = task.right - task.left;
    for (std::size_t u = 0; u < task.layout().unknowns(); ++u) {
        const wide rate = wide(3 + scattered(u)) / length;
        offset.functions.emplace_back([rate, right = task.right](std::size_t k, const wide& x) {
            return power(rate, wide(k)) * exponential(rate * (x - right));
        });
    }
    return offset;
}

template <floating T>
class inverse_iteration {
public:
    inverse_iteration(const ode_system& system, const setting& task, const seed& guess)
        : system_(&system),
          task_(&task),
          linear_(task),
          iterate_{first_iterate<T>(task, guess, lopsided_offset(task))} {}

    /// The mode whose eigenvalue is nearest to the free parameters' starting values.
    mesh<T> run() && {
        // Enough to part two levels whose distances from the start differ by a hundredth. Closer ones count as tied.
        constexpr int most_rounds = 1000;
        // Each move goes this share of the way, until log₂ of the relative distance is `arrived`.
        constexpr double share = 0.875;
        constexpr double arrived = -14;
        // An eigenvalue of zero is never near in relative terms.
        constexpr int most_moves = 16;
        const scoped_bits restore(working_bits);
        const slot_layout& layout = task_->layout();
        mesh_adaptation<T> adaptation;
        double spent = 0;
        for (int round = 0, moves = 0; round < most_rounds && moves < most_moves; ++round) {
            for (const piece<T>& p : iterate_.pieces) spent += static_cast<double>(p.points) * cost_of_sample<T>;
            if (spent > task_->budget) throw stalled(trouble::unresolved, task_->right);
            precision_.apply(layout, iterate_.pieces, 2 * arrived, linear_.stiff_bits);
            linear_.update(iterate_, detail_level::linearised, 0);
            correction<T> c = linear_.newton_correction();
            mesh<T> next = iterate_.pieces;
            apply_correction(layout, c, 1, next);
            const std::vector<double> whole = c.sizes;
            for_each_parameter([&](std::size_t p, std::size_t slot) { c.sizes[p * layout.slots + slot] = -infinity; });
            const error_weights weights = linear_.weights_for(next);
            const double change = weights.relative(c.sizes);
            if (change == infinity) throw linear_.failure(trouble::singular, next);
            if (adaptation.refine_for_step(linear_, iterate_.pieces, next)) continue;
            const bool has_settled = change < settled;
            for_each_parameter([&](std::size_t p, std::size_t slot) {
                const T estimate = next[p].slots[slot][0];
                next[p].slots[slot] = iterate_.pieces[p].slots[slot];
                if (has_settled) next[p].slots[slot][0] += T(share) * (estimate - next[p].slots[slot][0]);
            });
            iterate_.pieces = std::move(next);
            if (has_settled && weights.relative(whole) < arrived) break;
            moves += has_settled ? 1 : 0;
        }
        return std::move(iterate_.pieces);
    }

private:
    /// log₂ of a change of the mode so small that its estimate of the eigenvalue can be followed.
    static constexpr double settled = -9;

    template <std::invocable<std::size_t, std::size_t> Visit>
    void for_each_parameter(Visit visit) const {
        for (std::size_t u = 0; u < system_->unknowns.size(); ++u) {
            if (system_->unknowns[u].start == none) continue;
            for (std::size_t p = 0; p < iterate_.pieces.size(); ++p) {
                visit(p, task_->layout().offsets[u]);
                visit(p, task_->layout().top(u));
            }
        }
    }

    const ode_system* system_;
    const setting* task_;
    working_precision precision_;
    linearisation<T> linear_;
    newton_iterate<T> iterate_;
};

/// Of the first stretch: enough for the twentieth level of the Coulomb potential. In a continuous spectrum no mode ever
/// settles.
inline constexpr int most_mode_doublings = 11;

/// A short stretch has other levels than an infinite domain. So it doubles until the nearest mode has taken its shape
/// within it, with the same eigenvalue twice in a row.
template <floating T>
mesh<T> nearest_mode(const ode_system& system, const setting& task, const seed& guess) {
    // log₂ of a relative change that is well within the spacing of such levels.
    constexpr double same_level = -10;
    // The share of the budget that such a search may spend before the plain start is tried.
    constexpr double open_share = 0.03;
    if (!task.is_open()) return inverse_iteration<T>(system, task, guess).run();
    const slot_layout& layout = task.layout();
    const std::size_t evaluations = tally.evaluations;
    std::vector<T> before;
    setting longer = task;
    const auto budget_left = [&] {
        return open_share * task.budget - static_cast<double>(tally.evaluations - evaluations) * cost_of_sample<T>;
    };
    for (int doublings = 0; doublings <= most_mode_doublings && budget_left() > 0; ++doublings) {
        longer = with_reach(task, doublings);
        longer.budget = budget_left();
        mesh<T> mode;
        try {
            mode = inverse_iteration<T>(system, longer, guess).run();
        } catch (const stalled& failure) {
            // An oscillation that never dies outgrows any mesh.
            if (doublings == 0 || failure.cause != trouble::unresolved) throw;
            break;
        }
        const std::vector<double> sizes = magnitudes_of(mode, layout, false, false);
        const auto has_settled = [&](const T& end) {
            return measure_far_field(layout, reader_of(mode), sizes, static_cast<T>(task.anchor()), end).drift <
                   taken_shape;
        };
        std::vector<T> levels;
        for (std::size_t u = 0; u < layout.unknowns(); ++u) {
            if (system.unknowns[u].start != none) levels.push_back(mode[0].slots[layout.offsets[u]][0]);
        }
        const bool is_same = std::ranges::equal(levels, before, [=](const T& a, const T& b) {
            return log2_size(a - b) < std::max(log2_size(a), same_level) + same_level;
        });
        if (is_same && (!task.open_left || has_settled(mode.front().left)) &&
            (!task.open_right || has_settled(mode.back().right)))
            return mode;
        before = std::move(levels);
    }
    throw stalled(trouble::no_level, task.open_right ? longer.right : longer.left);
}

}  // namespace opim::detail
