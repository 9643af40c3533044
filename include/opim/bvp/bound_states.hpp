#pragma once

// How far a mode of an eigenvalue problem reaches toward an infinite end. With its coefficients frozen at a point, the
// equation has solutions e^(λx). A mode has died where the least |Re λ|, summed from the last point at which it is
// zero, is large. If it is zero however far out, the value lies in the continuous spectrum.

#include <algorithm>
#include <cmath>
#include <vector>

#include "opim/bvp/machine.hpp"
#include "opim/bvp/setting.hpp"
#include "opim/linear/abscissa.hpp"
#include "opim/linear/dense.hpp"
#include "opim/linear/spectrum.hpp"

namespace opim::detail {

/// Distances from the anchor of the first stretch.
struct mode_extent {
    /// The last at which the mode oscillates, and the first at which it has died, which may be infinite.
    double turning = 0;
    double reach = 0;
};

class extent_finder {
public:
    /// The unknowns from `functions` on are constants, and `level` is the slot of the eigenvalue.
    extent_finder(const setting& task, std::size_t functions, std::size_t level)
        : task_(&task),
          equations_(task.equations->nodes, task.equations->equations),
          functions_(functions),
          level_(level) {}

    /// In doublings of the first stretch: the furthest that a mode may reach.
    static constexpr int most_doublings = 22;

    /// The distance of an end of the first stretch.
    [[nodiscard]] double first_reach(bool right) const {
        return static_cast<double>(abs((right ? task_->right : task_->left) - task_->anchor()));
    }

    mode_extent extent(double value, bool right) {
        // A mode that has fallen by e to this power moves its level by about the square of that.
        constexpr double dead = 16;
        constexpr int samples_in_doubling = 4;
        // A well may still lie this many doublings beyond the furthest reach, or begin as many within the first.
        constexpr int margin = 4;
        mode_extent found{0, first_reach(right)};
        if (!(right ? task_->open_right : task_->open_left)) return found;
        const auto anchor = static_cast<double>(task_->anchor());
        double decay = 0;
        double before = 0;
        double rate_before = 0;
        for (int i = -margin * samples_in_doubling; i <= (most_doublings + margin) * samples_in_doubling; ++i) {
            const double distance = first_reach(right) * std::exp2(static_cast<double>(i) / samples_in_doubling);
            const double rate = slowest_rate(value, right ? anchor + distance : anchor - distance);
            if (rate == 0) {
                found.turning = distance;
                decay = 0;
            }
            if (decay < dead) found.reach = std::max(found.reach, distance);
            decay += std::min(rate, std::exchange(rate_before, rate)) * (distance - std::exchange(before, distance));
        }
        if (found.reach > ldexp(first_reach(right), most_doublings)) found.reach = infinity;
        return found;
    }

private:
    /// It is infinite where a coefficient overflows.
    double slowest_rate(double value, double x) {
        // A real part below this share of its root is rounding error.
        constexpr double imaginary = 0x1p-30;
        const differentiable& source = equations_.source();
        for (std::size_t i = 0; i < source.sources.size(); ++i)
            equations_.input(i) = source.sources[i] == none ? x : source.sources[i] == level_ ? value : 0;
        equations_.compute(detail_level::linearised);
        dense_matrix<double> partials(functions_, std::vector<double>(task_->layout().slots));
        for (std::size_t c = 0; c < source.couplings.size(); ++c) {
            const auto [e, slot] = source.couplings[c];
            if (e >= functions_) continue;
            partials[e][slot] = equations_.output(source.rows + c);
            if (!is_finite(partials[e][slot])) return infinity;
        }
        square_matrix a = first_order_form(partials);
        balance(a);
        double slowest = infinity;
        for (const auto& [re, im] :
             qr_iteration<double>(std::move(a)).run().value_or(std::vector<eigenvalue<double>>{}))
            slowest = std::min(slowest, std::abs(re) > imaginary * std::abs(im) ? std::abs(re) : 0);
        return slowest;
    }

    /// The transpose of A in z′ = A z, for the states z of the functions.
    [[nodiscard]] square_matrix first_order_form(const dense_matrix<double>& partials) const {
        const slot_layout& layout = task_->layout();
        const std::size_t count = layout.top(functions_ - 1) + 1 - functions_;
        square_matrix a(count);
        for (std::size_t j = 0; j < count; ++j) {
            augmented_matrix<double> rows(functions_);
            for (std::size_t e = 0; e < functions_; ++e) {
                for (std::size_t u = 0; u < functions_; ++u) rows[e].push_back(partials[e][layout.top(u)]);
                rows[e].push_back(-partials[e][layout.states[j]]);
            }
            const std::vector<double> tops = solve_linear(std::move(rows), functions_).values;
            for (std::size_t i = 0; i < count; ++i) {
                const std::size_t slope = layout.states[i] + 1;
                const std::size_t u = layout.unknown_of(slope);
                a[j].push_back(slope == layout.top(u) ? tops[u] : slope == layout.states[j] ? 1 : 0);
            }
        }
        return a;
    }

    const setting* task_;
    machine<double> equations_;
    std::size_t functions_;
    std::size_t level_;
};

}  // namespace opim::detail
