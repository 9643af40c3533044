#pragma once

// An expression as Σ cⱼ·xʲ for x > 0, where no cⱼ has a pole at x = 0 that the expression showed as a power of x.
// Whether the cⱼ are analytic there is left to their evaluation in balls.

#include <map>

#include "opim/proof/trusted/series.hpp"

namespace opim::detail {

class laurent_expander {
public:
    /// cⱼ by j. It is empty for zero.
    using expansion = std::map<long, term>;

    explicit laurent_expander(term variable) : x_(variable) {}

    const expansion& operator()(term e) {
        if (const auto known = known_.find(e.id); known != known_.end()) return known->second;
        expansion found = expand(e);
        std::erase_if(found, [](const auto& part) { return part.second.is(0); });
        return known_[e.id] = std::move(found);
    }

    /// Σ cⱼ·xʲ⁻ᶠʳᵒᵐ over j ≥ from.
    [[nodiscard]] term tail(const expansion& parts, long from) const {
        term sum = number(*x_.owner, 0);
        for (const auto& [j, c] : parts) sum = j < from ? sum : sum + c * power(x_, rational{j - from});
        return sum;
    }

private:
    static void add_to(expansion& sum, long j, term c) {
        if (const auto [place, is_new] = sum.emplace(j, c); !is_new) place->second = place->second + c;
    }

    expansion expand(term e) {
        if (e.id == x_.id) return {{1, number(*e.owner, 1)}};
        if (e->kind == op::add) {
            expansion sum = (*this)(e.first());
            for (const auto& [j, c] : (*this)(e.second())) add_to(sum, j, c);
            return sum;
        }
        if (e->kind == op::multiply) {
            expansion product;
            for (const auto& [i, a] : (*this)(e.first())) {
                for (const auto& [j, b] : (*this)(e.second())) add_to(product, i + j, a * b);
            }
            return product;
        }
        const std::optional<long> n = e->kind == op::power ? whole_exponent(e) : std::nullopt;
        if (!n || *n == 0 || std::abs(*n) > 1L << 20 || (*this)(e.first()).empty()) return {{0, e}};
        const expansion& base = (*this)(e.first());
        const long lowest = base.begin()->first;
        if (std::abs(lowest) > 1L << 20) return {{0, e}};
        return {{lowest * *n, power(tail(base, lowest), rational{*n})}};
    }

    term x_;
    std::map<node_id, expansion> known_;
};

}  // namespace opim::detail
