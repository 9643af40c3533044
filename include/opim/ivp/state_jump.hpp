#pragma once

// The states just beyond a break, where a jump is prescribed or a flux must stay continuous.

#include <algorithm>
#include <map>
#include <vector>

#include "opim/bvp/machine.hpp"
#include "opim/ivp/regime.hpp"
#include "opim/linear/dense.hpp"

namespace opim::detail {

class state_jump {
public:
    /// `jumps` are the problem's items at this break.
    state_jump(const switched_problem& problem, std::vector<const interface*> jumps, regime& behind, regime& ahead,
               break_point at, bool forward)
        : system_(&problem.system),
          layout_(layout_of(problem.system)),
          items_(std::move(jumps)),
          at_(std::move(at)),
          forward_(forward) {
        const graph& g = system_->nodes;
        const auto prepare = [&](node_id symbol, node_id e) {
            functions_.emplace(symbol, std::array{behind.function_of(e), ahead.function_of(e)});
        };
        for (const interface* item : items_) {
            for (const node_id id : g.needed_by({item->expression})) {
                if (g[id].kind == op::jump || g[id].kind == op::at) prepare(id, g[id].first);
            }
        }
        for (const interface& flux : system_->fluxes) {
            const auto replaces = [&](const interface* item) { return slot_of(*item) == slot_of(flux); };
            if (std::ranges::any_of(items_, replaces)) continue;
            items_.push_back(&flux);
            prepare(flux.expression, flux.expression);
        }
    }

    /// By Newton's method, with differences at twice the precision.
    [[nodiscard]] std::vector<wide> operator()(const std::vector<wide>& behind) const {
        constexpr int most_steps = 100;
        const long bits = working_bits;
        const scoped_bits twice(2 * bits);
        std::vector<wide> ahead = behind;
        for (int step = 0; step < most_steps; ++step) {
            const std::vector<wide> unmet = residuals(behind, ahead);
            augmented_matrix<wide> rows(items_.size());
            for (const interface* item : items_) {
                std::vector<wide> moved = ahead;
                wide& value = moved[slot_of(*item)];
                const wide change = ldexp(abs(value) + largest_size<wide>(unmet) + ldexp(wide(1), -bits), -bits);
                value += change;
                const std::vector<wide> changed = residuals(behind, moved);
                for (std::size_t i = 0; i < rows.size(); ++i) rows[i].push_back((changed[i] - unmet[i]) / change);
            }
            for (std::size_t i = 0; i < rows.size(); ++i) rows[i].push_back(unmet[i]);
            const linear_solution<wide> found = solve_linear(std::move(rows), items_.size());
            if (!found.consistent) break;
            bool has_settled = true;
            for (std::size_t i = 0; i < items_.size(); ++i) {
                wide& value = ahead[slot_of(*items_[i])];
                value -= found.values[i];
                has_settled =
                    has_settled && abs(found.values[i]) <= ldexp(abs(value) + abs(behind[slot_of(*items_[i])]), -bits);
            }
            if (has_settled) return ahead;
        }
        throw stalled(trouble::singular, at_.place);
    }

    /// Carries each perturbation across.
    void carry(const std::vector<wide>& behind, const std::vector<wide>& ahead,
               std::vector<perturbed<ranged>>& perturbations) const {
        for (std::size_t p = 0; p < perturbation_count; ++p) {
            const scoped_bits twice(2 * working_bits);
            std::vector<wide> moved = behind;
            for (const std::size_t slot : layout_.states) moved[slot] += wide(perturbations[slot][p]);
            moved = (*this)(moved);
            for (const std::size_t slot : layout_.states) perturbations[slot][p] = ranged(moved[slot] - ahead[slot]);
        }
    }

private:
    [[nodiscard]] std::size_t slot_of(const interface& item) const {
        return layout_.offsets[item.unknown] + item.order;
    }

    [[nodiscard]] std::vector<wide> residuals(const std::vector<wide>& behind, const std::vector<wide>& ahead) const {
        const graph& g = system_->nodes;
        const auto value = [&](node_id symbol, bool right) {
            return right == forward_ ? functions_.at(symbol)[1].at(at_.place, ahead).value
                                     : functions_.at(symbol)[0].at(at_.place, behind).value;
        };
        const auto read = [&](node_id symbol) {
            return g[symbol].kind == op::at ? value(symbol, at_.belongs_right)
                                            : value(symbol, true) - value(symbol, false);
        };
        std::vector<wide> all;
        for (const interface* item : items_) {
            all.push_back(item->point == none
                              ? read(item->expression)
                              : evaluate(g, program(g, {item->expression}), floating_algebra<wide>{}, read)[0]);
        }
        return all;
    }

    const ode_system* system_;
    slot_layout layout_;
    std::vector<const interface*> items_;
    break_point at_;
    bool forward_;
    /// What each symbol or flux reads, behind the break and ahead of it.
    std::map<node_id, std::array<state_function, 2>> functions_;
};

}  // namespace opim::detail
