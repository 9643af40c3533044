#pragma once

// Continuation in the small coefficient. The highest derivative of each equation is given so much weight that the
// problem is nearly linear and has no layers. The weight is then taken away in geometric steps, because a thin layer is
// born over many decades of it. Each step starts from the solution and the mesh of the one before.

#include <algorithm>
#include <cmath>
#include <vector>

#include "opim/solve/escalation.hpp"

namespace opim::detail {

template <floating T>
class homotopy {
public:
    homotopy(const ode_system& system, const setting& task, mesh<T> start)
        : system_(&system), task_(&task), pieces_(std::move(start)), leads_(task.layout().unknowns()) {
        const scoped_bits enough(64 + std::lround(position_bits(piece<wide>{task.left, task.right})));
        samples<T> sampled;
        sampler<T>(task).sample(pieces_, detail_level::linearised, sampled);
        measure(sampled);
    }

    /// log₂ of the largest factor by which a highest derivative is outweighed.
    [[nodiscard]] double smallness() const { return std::ranges::max(leads_, {}, &lead::deficit).deficit; }

    mesh<T> follow() && {
        // In bits of the weight: the first stride, and the longest, beyond which a layer outruns its mesh; the
        // shortest, below which a fold is likely; and how much the first weight rises if it proves too low.
        constexpr double first_stride = 2;
        constexpr double longest_stride = 3;
        constexpr double shortest_stride = 0.004;
        constexpr double first_rise = 8;
        constexpr double growth = 1.5;
        constexpr double retreat = 3;
        constexpr int most_steps = 200;
        // An error moves a shock by about as much, so it must be this many bits below the final width from the outset.
        constexpr double within_layer = 10;
        const double tolerance = std::max(-smallness() - within_layer, rough_level);
        // The shares of the budget for one step, and for all.
        constexpr double step_share = 1.0 / 15;
        constexpr double whole_share = 2;
        const std::size_t evaluations = tally.evaluations;
        setting task = *task_;
        task.budget *= step_share;
        bool is_bold = false;
        int failures = 0;
        double reached = infinity;
        double stride = first_stride;
        double trying = smallness();
        for (int step = 0;
             step < most_steps && static_cast<double>(tally.evaluations - evaluations) < whole_share * task_->budget;
             ++step) {
            const model weighted = with_weight(trying);
            task.equations = &weighted;
            boundary_run<T> run(task, {pieces_});
            run.is_bold = is_bold;
            try {
                run.converge(tolerance);
            } catch (const stalled&) {
                // Each stride is tried with both kinds of step, and the kind that succeeds is kept.
                is_bold = !is_bold;
                if (reached < infinity && ++failures % 2 != 0) continue;
                is_bold = is_bold && reached < infinity;
                stride = reached < infinity ? (reached - trying) / retreat : stride;
                if (stride < shortest_stride || trying > smallness() + 2 * first_rise) throw;
                trying = reached < infinity ? reached - stride : trying + first_rise;
                continue;
            }
            pieces_ = std::move(run.iterate.pieces);
            if (trying == 0) return std::move(pieces_);
            failures = 0;
            reached = trying;
            stride = std::min(growth * stride, longest_stride);
            trying = std::max(0.0, reached - stride);
        }
        throw stalled(trouble::diverged, task.left);
    }

private:
    /// The bits by which each highest derivative outweighs the other terms at first.
    static constexpr double dominance = 2;

    struct lead {
        /// The coefficient of the highest derivative, or its largest value if it could vanish. Where a shock stands
        /// depends on the form of that term, so the added weight keeps it.
        node_id coefficient = none;
        wide largest{};
        double deficit = dominance;
    };

    /// Each unknown is taken to be at least of its natural size, and to vary over the whole stretch.
    void measure(const samples<T>& sampled) {
        // The deficit of a coefficient that vanishes on the first iterate.
        constexpr double unknown_deficit = 24;
        const slot_layout& layout = task_->layout();
        const differentiable& equations = task_->equations->equations;
        const std::vector<double> sizes = magnitudes_of(pieces_, layout, false, false);
        const double length = log2_size(task_->right - task_->left);
        const auto natural = [&](std::size_t slot) {
            const std::size_t first = layout.offsets[layout.unknown_of(slot)];
            return std::max(sizes[first], 0.0) - static_cast<double>(slot - first) * length;
        };
        std::vector<double> others(leads_.size(), -infinity);
        for (std::size_t c = 0; c < equations.couplings.size(); ++c) {
            const auto [e, slot] = equations.couplings[c];
            T largest{};
            bool changes_sign = false;
            for (std::size_t p = 0; p < pieces_.size(); ++p) {
                for (const T& value :
                     std::span(sampled.derivative.coefficients[p]).subspan(c * pieces_[p].points, pieces_[p].points)) {
                    changes_sign = changes_sign || is_zero(value) || value * largest < 0;
                    if (is_finite(value) && smaller(largest, value)) largest = value;
                }
            }
            if (slot != layout.top(e)) {
                others[e] = std::max(others[e], log2_size(largest) + natural(slot) - natural(layout.top(e)));
                continue;
            }
            leads_[e].largest = wide(largest);
            if (!changes_sign || (task_->equations->nodes[equations.partials[c]].depends & on_unknown) == 0)
                leads_[e].coefficient = equations.partials[c];
        }
        for (std::size_t e = 0; e < leads_.size(); ++e) {
            lead& own = leads_[e];
            if (is_zero(own.largest))
                own.largest = power_of_two<wide>((is_finite(others[e]) ? others[e] : 0) - unknown_deficit);
            own.deficit += std::max(0.0, others[e] - log2_size(own.largest));
        }
    }

    /// The most outweighed derivative gains the factor 2^`bits`, and the others in proportion.
    [[nodiscard]] model with_weight(double bits) const {
        const scoped_bits rough(64);
        graph g = task_->equations->nodes;
        std::vector<node_id> roots = task_->equations->equation_roots;
        const double most = smallness();
        for (std::size_t e = 0; e < roots.size(); ++e) {
            const lead& own = leads_[e];
            const term coefficient = own.coefficient != none ? term{&g, own.coefficient} : constant_of(g, own.largest);
            const term added = constant_of(g, power_of_two<wide>(bits * own.deficit / most) - 1);
            const unknown_info& unknown = system_->unknowns[e];
            roots[e] = (term{&g, roots[e]} + added * coefficient * unknown_term(g, unknown.label, unknown.order)).id;
        }
        return {*system_, std::move(g), std::move(roots), task_->equations->condition_roots};
    }

    const ode_system* system_;
    const setting* task_;
    mesh<T> pieces_;
    std::vector<lead> leads_;
};

}  // namespace opim::detail
