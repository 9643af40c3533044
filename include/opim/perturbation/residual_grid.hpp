#pragma once

// The residual of the original equation along an iterate, and its derivatives with respect to the constants, at a
// fixed set of weighted points.

#include <cmath>
#include <map>
#include <optional>
#include <tuple>
#include <vector>

#include "opim/basis/chebyshev.hpp"
#include "opim/basis/jet.hpp"
#include "opim/linear/least_squares.hpp"
#include "opim/perturbation/workspace.hpp"
#include "opim/problem/model.hpp"

namespace opim::detail {

/// The slowest rate at which a term of these functions decays, or 0 if none does.
inline double slowest_decay(const sum_vector<jet>& functions) {
    double slowest = infinity;
    for (const exp_sum<jet>& f : functions) {
        for (const exp_group<jet>& group : f.groups) {
            if (group.rate.re < 0) slowest = std::min(slowest, -static_cast<double>(group.rate.re));
        }
    }
    return std::isfinite(slowest) ? slowest : 0;
}

class residual_grid {
public:
    /// The values at the points of every derivative that the equations use, one derivative after another.
    using sample = wide_vector;

    residual_grid(const workspace<jet>& space, const model& equations, wide_vector points, wide_vector weights)
        : space_(&space), model_(&equations), points_(std::move(points)), weights_(std::move(weights)) {}

    /// Fejér's rule, so that the sum of squares is J. A half line is mapped onto an interval at the scale `reach`.
    static residual_grid for_integral(const workspace<jet>& space, const model& equations, std::size_t n,
                                      const wide& reach) {
        const auto transform = cosine_transform<wide>::of_length(n);
        wide_vector points;
        wide_vector weights = quadrature_weights<wide>(n);
        for (std::size_t j = 0; j < n; ++j) {
            const wide share = (1 + transform->node(j)) / 2;
            const wide stretch =
                space.domain.upper ? space.domain.upper->re - space.domain.lower.re : reach / (1 - share);
            points.push_back(space.domain.lower.re + share * stretch);
            weights[j] = square_root(weights[j] * (space.domain.upper ? stretch : stretch / (1 - share)) / 2);
        }
        return {space, equations, std::move(points), std::move(weights)};
    }

    [[nodiscard]] std::size_t size() const { return points_.size(); }

    /// The sample of the iterate, and then of its derivative with respect to each parameter.
    std::vector<sample> sample_jets(const sum_vector<jet>& y, std::size_t parameters) {
        const differentiable& equations = model_->equations;
        std::vector<sample> samples(parameters + 1, sample(equations.sources.size() * size()));
        for (std::size_t i = 0; i < equations.sources.size(); ++i) {
            if (equations.sources[i] == none) continue;
            for (const exp_group<jet>& group : space_->function_for(equations.code.inputs[i].symbol, {&y}).groups) {
                // The iterate is real, so the upper rate of a conjugate pair counts twice.
                for (std::size_t k = 0; group.rate.im >= 0 && k < group.powers.size(); ++k) {
                    const jet& c = group.powers[k];
                    if (is_zero(c)) continue;
                    const std::vector<complex_wide>& basis = basis_values(group.rate, k);
                    for (std::size_t p = 0; p <= c.slopes.size(); ++p)
                        accumulate(p == 0 ? c.value : c.slopes[p - 1], basis, &samples[p][i * size()]);
                }
            }
        }
        return samples;
    }

    /// Nothing is returned if the equation is undefined along the iterate.
    [[nodiscard]] std::optional<residual_model> residuals_of(const sample& values,
                                                             std::span<const sample> slopes) const {
        const differentiable& equations = model_->equations;
        const std::size_t n = size();
        evaluator<floating_algebra<wide>> machine(model_->nodes, equations.code);
        std::vector<std::size_t> input_of(model_->layout.slots);
        for (std::size_t i = 0; i < equations.sources.size(); ++i) {
            if (equations.sources[i] != none) input_of[equations.sources[i]] = i;
        }
        residual_model result{wide_vector(equations.rows * n),
                              std::vector<wide_vector>(slopes.size(), wide_vector(equations.rows * n))};
        for (std::size_t j = 0; j < n; ++j) {
            for (std::size_t i = 0; i < equations.sources.size(); ++i)
                machine.input(i) = equations.sources[i] == none ? points_[j] : values[i * n + j];
            machine.run();
            for (std::size_t e = 0; e < equations.rows; ++e) result.values[e * n + j] = weights_[j] * machine.output(e);
            for (std::size_t c = 0; c < equations.couplings.size(); ++c) {
                const auto [e, slot] = equations.couplings[c];
                const wide factor = weights_[j] * machine.output(equations.rows + c);
                if (!is_finite(factor) || !is_finite(result.values[e * n + j])) return std::nullopt;
                for (std::size_t p = 0; p < slopes.size(); ++p)
                    result.slopes[p][e * n + j] += factor * slopes[p][input_of[slot] * n + j];
            }
        }
        return result;
    }

private:
    /// Rates are told apart by two doubles for each part, which is as fine as any two that merge differently.
    using basis_key = std::tuple<std::array<double, 4>, std::size_t>;

    const std::vector<complex_wide>& basis_values(const complex_wide& rate, std::size_t degree) {
        const auto re = static_cast<double>(rate.re);
        const auto im = static_cast<double>(rate.im);
        const auto rest = [](const wide& x, double head) {
            return static_cast<double>(
                static_cast<float>(static_cast<double>((x - wide(head)) / wide(head + 1e-300)) * 1e16));
        };
        const basis_key key{{re, rest(rate.re, re), im, rest(rate.im, im)}, degree};
        if (const auto found = basis_.find(key); found != basis_.end()) return found->second;
        const exp_sum<complex_wide> factor =
            degree > 0 ? exp_sum<complex_wide>(complex_wide(1), 1)
                       : exp_sum<complex_wide>(complex_wide(is_zero(rate.im) ? 1 : 2), 0, rate);
        std::vector<complex_wide> values;
        for (const wide& x : points_)
            values.push_back(space_->domain.read(factor, std::optional<complex_wide>(x)).value);
        if (degree > 0) {
            const std::vector<complex_wide>& lower = basis_values(rate, degree - 1);
            for (std::size_t j = 0; j < size(); ++j) values[j] = values[j] * lower[j];
        }
        return basis_[key] = std::move(values);
    }

    static void accumulate(const complex_wide& c, const std::vector<complex_wide>& basis, wide* sums) {
        wide product;
        for (std::size_t j = 0; !is_zero(c.re) && j < basis.size(); ++j) {
            multiply(product, c.re, basis[j].re);
            sums[j] += product;
        }
        for (std::size_t j = 0; !is_zero(c.im) && j < basis.size(); ++j) {
            multiply(product, c.im, basis[j].im);
            sums[j] -= product;
        }
    }

    const workspace<jet>* space_;
    const model* model_;
    wide_vector points_;
    wide_vector weights_;
    std::map<basis_key, std::vector<complex_wide>> basis_;
};

}  // namespace opim::detail
