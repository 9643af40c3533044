#pragma once

// The nodes and matrices of a collocation method on [−1, 1]. Values at the nodes pass through Legendre coefficients,
// whose matrices take s² operations to make where Butcher's would take s³.

#include <cmath>
#include <cstdint>
#include <map>
#include <memory>
#include <numbers>
#include <tuple>
#include <vector>

#include "opim/ivp/arithmetic.hpp"

namespace opim::detail {

enum class node_family : std::uint8_t {
    /// Radau IIA, whose last node is the end. It is L-stable.
    radau,
    /// Near Gauss's. They avoid the end, so they serve for a step that ends at a singular point.
    interior
};

/// P₀(t) to Pₙ(t).
inline std::vector<wide> legendre_values(const wide& t, std::size_t n) {
    spend(4 * n);
    std::vector<wide> p{wide(1), t};
    p.reserve(n + 1);
    for (std::size_t k = 1; k < n; ++k) {
        wide next = t * p[k] * wide(2 * k + 1) - p[k - 1] * wide(k);
        divide(next, next, k + 1);
        p.push_back(std::move(next));
    }
    return p;
}

/// The polynomial Pₛ − θ Pₛ₋₁ − μ, whose zeros are the nodes.
struct node_polynomial {
    /// Nodes of a high order make the polynomial's integral vanish, and then a step is singular for a mode that has a
    /// simple pole at its end. So the interior ones give up their order.
    node_polynomial(node_family family, std::size_t stages)
        : s(stages),
          theta(family == node_family::radau ? 1 : 0),
          mu(family == node_family::radau ? 0 : 1 / (4 * static_cast<double>(stages))) {}

    /// The j-th zero from the right, by Newton's method.
    [[nodiscard]] wide zero(std::size_t j) const {
        if (theta == 1 && j == 0) return 1;
        wide t(std::cos(std::numbers::pi * (static_cast<double>(j) + 0.75 - theta / 2) /
                        (static_cast<double>(s) + 0.5 - theta / 2)));
        for (double change = 0; 2 * change > -static_cast<double>(working_bits);) {
            const std::vector<wide> p = legendre_values(t, s);
            const auto slope = [&](std::size_t k) { return wide(k) * (t * p[k] - p[k - 1]) / (t * t - 1); };
            const wide step = (p[s] - wide(theta) * p[s - 1] - wide(mu)) / (slope(s) - wide(theta) * slope(s - 1));
            t -= step;
            change = log2_size(step);
        }
        return t;
    }

    /// The k-th Legendre coefficient, over 2k + 1, of the quotient by t − `node`. Two zeros follow the last.
    [[nodiscard]] std::vector<wide> quotient(const wide& node) const {
        spend(4 * s);
        std::vector<wide> r(s + 2);
        for (std::size_t k = s; k > 0; --k) {
            const wide own(k == s ? 1 : k + 1 == s ? -theta : 0);
            divide(r[k - 1], own + node * r[k] * wide(2 * k + 1) - r[k + 1] * wide(k + 1), k);
        }
        return r;
    }

    std::size_t s;
    double theta;
    double mu;
};

/// Matrices are stored by rows.
template <stepping_number T>
struct tableau {
    /// At the working precision. Each thread keeps a few.
    static std::shared_ptr<const tableau> of(node_family family, std::size_t stages) {
        constexpr std::size_t most_kept = 12;
        static thread_local std::map<std::tuple<node_family, std::size_t, long>, std::shared_ptr<const tableau>> cache;
        const std::tuple key{family, stages, arithmetic<T>::bits()};
        if (const auto found = cache.find(key); found != cache.end()) return found->second;
        if (cache.size() >= most_kept) cache.clear();
        return cache.emplace(key, std::make_shared<tableau>(family, stages)).first->second;
    }

    tableau(node_family family, std::size_t s) : stages(s), analysis(s * s), integral((s + 1) * s) {
        const long bits = arithmetic<T>::bits();
        const auto rounded = [&](const wide& x) {
            const scoped_bits own(bits);
            return T(ldexp(x, 0));
        };
        const scoped_bits guarded(bits + 64);
        const node_polynomial nodes(family, s);
        for (std::size_t j = 0; j < s; ++j) {
            const wide t = nodes.zero(s - 1 - j);
            shares.push_back(rounded(ldexp(t + 1, -1)));
            const std::vector<wide> p = legendre_values(t, s);
            for (const wide& value : p) synthesis.push_back(rounded(value));
            // Over its value at the node, the quotient is Lagrange's polynomial.
            std::vector<wide> r = nodes.quotient(t);
            wide value;
            for (std::size_t k = 0; k < s; ++k) value += r[k] * p[k] * wide(2 * k + 1);
            for (std::size_t k = 0; k < s; ++k) analysis[k * s + j] = rounded((r[k] /= value) * wide(2 * k + 1));
            for (std::size_t k = 0; k <= s; ++k)
                integral[k * s + j] = rounded(ldexp(r[k == 0 ? 0 : k - 1] - r[k + 1], -1));
        }
        butcher = integration_matrix<double>();
    }

    /// Butcher's matrix, with a last row for the end of the step.
    template <floating Entry>
    [[nodiscard]] std::vector<Entry> integration_matrix() const {
        const std::size_t s = stages;
        const auto converted = [](const std::vector<T>& matrix) {
            std::vector<Entry> result;
            for (const T& value : matrix) {
                if constexpr (std::same_as<Entry, double>) {
                    result.push_back(static_cast<double>(ranged(value)));
                } else {
                    result.push_back(wide(value));
                }
            }
            return result;
        };
        std::vector<Entry> left = converted(synthesis);
        left.resize((s + 1) * (s + 1), Entry(1));
        const std::vector<Entry> right = converted(integral);
        std::vector<Entry> product((s + 1) * s);
        for (std::size_t i = 0; i <= s; ++i) {
            spend<Entry>(s * s);
            for (std::size_t k = 0; k <= s; ++k) {
                for (std::size_t j = 0; j < s; ++j) product[i * s + j] += left[i * (s + 1) + k] * right[k * s + j];
            }
        }
        return product;
    }

    std::size_t stages;
    /// The share of the step at which each node lies.
    std::vector<T> shares;
    /// From values at the nodes to s coefficients, and to the s + 1 coefficients of their integral over a unit step.
    std::vector<T> analysis;
    std::vector<T> integral;
    /// From s + 1 coefficients to values at the nodes.
    std::vector<T> synthesis;
    std::vector<double> butcher;
};

}  // namespace opim::detail
