#pragma once

// Modes that grow faster than a piece can follow. Collocation leaves such a mode as small as it finds it, so a solution
// that passes very near an unstable state would seem to stay there, and no residual would object.

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "opim/bvp/features.hpp"
#include "opim/linear/abscissa.hpp"

namespace opim::detail {

class growth_gauge {
public:
    growth_gauge(const model& problem, bool forward)
        : model_(&problem),
          sign_(forward ? 1 : -1),
          machine_(problem.nodes, problem.equations.code, {.lenient = true}),
          inexact_(problem.layout.slots) {}

    /// A slot that has had no error, as it is exactly zero, has none that could grow.
    void note(const std::vector<double>& errors) {
        for (std::size_t slot = 0; slot < errors.size(); ++slot)
            inexact_[slot] = inexact_[slot] || errors[slot] > -unbounded;
    }

    /// How many times too wide the worst piece is for the growth of errors across it. It is 0 if there is little.
    double overreach(const mesh<wide>& pieces) {
        // Gauss's rule with five points.
        constexpr std::array<std::array<double, 2>, 5> rule{
            {{-0.906, 0.237}, {-0.538, 0.479}, {0, 0.569}, {0.538, 0.479}, {0.906, 0.237}}};
        double worst = 0;
        for (const piece<wide>& p : pieces) {
            const feature_finder::input_function input = inputs_along(model_->equations, p);
            const double unit = static_cast<double>(p.half_width()) / (0.75 * static_cast<double>(p.points));
            double growth = 0;
            for (const auto& [t, weight] : rule) growth += weight * unit * rate_at(input, t, 0.1 / unit);
            worst = std::max(worst, growth);
        }
        return worst;
    }

    /// Whether the polynomials of a piece would be unstable anywhere, were they continued. Rates of the order of
    /// 1 / distance belong to powers of x, and do not count.
    bool is_unstable_beyond(const piece<wide>& tail) {
        const feature_finder::input_function input = inputs_along(model_->equations, tail);
        const double least = 16 / std::max(static_cast<double>(tail.right - tail.left), 0x1p20);
        for (int doublings = 0; doublings <= 30; ++doublings) {
            if (rate_at(input, sign_ * (std::ldexp(1, doublings) - 2), least) > 0) return true;
        }
        return false;
    }

private:
    /// The linearised equations at one point, solved for their highest derivatives, make a first-order system.
    double rate_at(const feature_finder::input_function& input, double t, double least) {
        const differentiable& equations = model_->equations;
        const slot_layout& layout = model_->layout;
        if (layout.states.empty()) return 0;
        for (std::size_t i = 0; i < equations.sources.size(); ++i) machine_.input(i) = input(i, t);
        machine_.run();
        square_matrix by_slot(layout.slots, std::vector<double>(layout.unknowns()));
        for (std::size_t c = 0; c < equations.couplings.size(); ++c)
            by_slot[equations.couplings[c].slot][equations.couplings[c].equation] = machine_.output(equations.rows + c);
        profile_lu<double> leading(layout.unknowns());
        for (std::size_t e = 0; e < layout.unknowns(); ++e) {
            for (std::size_t u = 0; u < layout.unknowns(); ++u) {
                if (const double& entry = by_slot[layout.top(u)][e]; entry != 0) leading.add(u, 1, {&entry, 1});
            }
            if (!leading.finish_row()) return 0;
        }
        const std::size_t count = layout.states.size();
        square_matrix a(count, std::vector<double>(count));
        for (std::size_t j = 0; j < count; ++j) {
            if (!inexact_[layout.states[j]]) continue;
            std::vector<double>& response = by_slot[layout.states[j]];
            leading.solve(response);
            for (std::size_t u = 0, end = 0; u < layout.unknowns(); ++u) {
                end += layout.orders[u];
                if (layout.orders[u] > 0) a[end - 1][j] = -sign_ * response[u];
            }
            if (j > 0 && layout.states[j - 1] + 1 == layout.states[j]) a[j - 1][j] = sign_;
        }
        return growth_rate(std::move(a), least);
    }

    const model* model_;
    double sign_;
    evaluator<floating_algebra<double>> machine_;
    std::vector<bool> inexact_;
};

}  // namespace opim::detail
