#pragma once

// Sums of exponentials as functions of x on a domain. Their variable s is x itself, or else ln x: then e^(rs) is x^r,
// and Cauchy–Euler and Lane–Emden operators have constant coefficients.

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>
#include <vector>

#include "opim/basis/exp_sum.hpp"

namespace opim::detail {

/// A value, limit or integral. It exists if nothing is left in `divergent`.
template <coefficient_ring C>
struct reading {
    C value{};
    exp_sum<C> divergent{};
};

template <field K>
struct frame {
    bool logarithmic = false;
    K lower{};
    /// Absent on a half line.
    std::optional<K> upper{};

    template <coefficient_ring C>
    [[nodiscard]] constexpr exp_sum<C> variable() const {
        return exp_sum<C>(from_count<C>(1), logarithmic ? 0 : 1, K(logarithmic ? 1 : 0));
    }

    template <coefficient_ring C>
    [[nodiscard]] constexpr exp_sum<C> derivative(const exp_sum<C>& f) const {
        if (logarithmic) return f.derivative().shifted_by(K(-1));
        return f.derivative();
    }

    /// The value at x, or the limit at infinity if x is absent.
    template <coefficient_ring C>
    [[nodiscard]] constexpr reading<C> read(const exp_sum<C>& f, const std::optional<K>& x) const {
        if (!x || (logarithmic && is_zero(*x))) return limit(f, x ? -1 : 1);
        reading<C> result;
        std::optional<C> s;
        for (const exp_group<C>& group : f.groups) {
            C sum = group.powers.back();
            for (std::size_t k = group.powers.size() - 1; k-- > 0;) {
                if (!s) s = C(logarithmic ? apply(function_table[function_index("log")], *x) : *x);
                sum = sum * *s + group.powers[k];
            }
            if (!is_zero(group.rate))
                sum = sum * C(logarithmic ? power(*x, group.rate) : exponential(K(group.rate * *x)));
            result.value += sum;
        }
        return result;
    }

    template <coefficient_ring C>
    [[nodiscard]] constexpr reading<C> integral(const exp_sum<C>& f) const {
        const exp_sum<C> primitive = exp_sum<C>(f).shifted_by(K(logarithmic ? 1 : 0)).antiderivative();
        reading<C> result = read(primitive, upper);
        const reading<C> start = read(primitive, std::optional<K>(lower));
        result.value += -start.value;
        result.divergent += start.divergent;
        return result;
    }

    /// The mean over the domain. On a half line it is the limit, oscillations apart.
    template <coefficient_ring C>
    [[nodiscard]] constexpr std::optional<C> mean(const exp_sum<C>& f) const {
        if (f.has_degree(0)) return f.coefficient(0);
        reading<C> total;
        if (upper) total = integral(f);
        if (!upper) total = read(f, upper);
        for (const exp_group<C>& group : total.divergent.groups) {
            if (upper || real_sign(group.rate) != 0 || group.powers.size() > 1) return std::nullopt;
        }
        return upper ? total.value * C(inverse(K(*upper - lower))) : total.value;
    }

    /// log₂ of the largest that s^degree · e^(rate·s) becomes. Where it grows without bound, a stretch of unit length
    /// stands in for the domain.
    [[nodiscard]] double log2_weight(std::size_t degree, const K& rate) const {
        const auto coordinate = [&](const K& x) {
            return static_cast<double>(logarithmic ? logarithm(to_wide(x)) : to_wide(x));
        };
        const double low = coordinate(lower);
        const double high = upper ? coordinate(*upper) : unbounded;
        const auto r = static_cast<double>(to_wide(rate));
        const auto k = static_cast<double>(degree);
        const auto size_at = [&](double s) {
            return (degree == 0 ? 0 : k * std::log2(std::abs(s))) + r * s * std::numbers::log2e;
        };
        const double from = std::isfinite(low) ? low : std::min(high, 1.0) - 1;
        double size = std::max(size_at(from), size_at(std::isfinite(high) ? high : from + 1));
        if (r != 0 && low < -k / r && -k / r < high) size = std::max(size, size_at(-k / r));
        return size;
    }

    /// log₂ of the largest that each term becomes, group after group.
    template <coefficient_ring C>
    [[nodiscard]] std::vector<double> log2_terms(const exp_sum<C>& f) const {
        std::vector<double> sizes;
        for (const exp_group<C>& group : f.groups) {
            for (std::size_t k = 0; k < group.powers.size(); ++k)
                sizes.push_back(log2_size(group.powers[k]) + log2_weight(k, group.rate));
        }
        return sizes;
    }

    template <coefficient_ring C>
    [[nodiscard]] double log2_largest_term(const exp_sum<C>& f) const {
        double largest = -unbounded;
        for (const double size : log2_terms(f)) largest = std::max(largest, size);
        return largest;
    }

    template <coefficient_ring C>
    void drop_below(exp_sum<C>& f, double level) const {
        for (exp_group<C>& group : f.groups) {
            for (std::size_t k = 0; k < group.powers.size(); ++k) {
                if (log2_size(group.powers[k]) + log2_weight(k, group.rate) < level) group.powers[k] = C{};
            }
        }
        f.tidy();
    }

    /// A few unremarkable points of the domain, on which to judge the size of a function.
    [[nodiscard]] std::vector<K> probes() const {
        std::vector<K> points;
        for (const int share : {23, 61, 97}) {
            const K fraction = from_fraction<K>({share, upper ? 101 : 103 - share});
            points.push_back(lower + (upper ? K(fraction * K(*upper - lower)) : fraction));
        }
        return points;
    }

    template <coefficient_ring C>
    [[nodiscard]] double log2_magnitude(const exp_sum<C>& f) const {
        double size = -unbounded;
        for (const K& x : probes()) size = std::max(size, log2_size(read(f, std::optional<K>(x)).value));
        return size;
    }

private:
    /// The limit as s goes to infinity in this direction.
    template <coefficient_ring C>
    static constexpr reading<C> limit(const exp_sum<C>& f, int direction) {
        reading<C> result;
        for (const exp_group<C>& group : f.groups) {
            if (direction * real_sign(group.rate) < 0) continue;
            result.divergent.groups.push_back(group);
            if (is_zero(group.rate)) result.value = std::exchange(result.divergent.groups.back().powers[0], C{});
        }
        result.divergent.tidy();
        return result;
    }
};

}  // namespace opim::detail
