#pragma once

// Between Chebyshev coefficients and values at the n zeros of T_n, in O(n log n). A transform of even length splits
// into a DCT-II and a DCT-IV of half the length, and a DCT-IV into plane rotations and two DCT-IIs. Every factor is
// orthogonal, so the rounding error grows only like log n.

#include <algorithm>
#include <bit>
#include <map>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "opim/number/floating.hpp"
#include "opim/number/progress.hpp"

namespace opim::detail {

/// The smallest length of at least n for which the transform is quick: 4, 5, 6 or 7 times a power of two.
inline std::size_t transform_length(std::size_t n) {
    if (n <= 8) return std::max<std::size_t>(n + n % 2, 4);
    const std::size_t step = std::max<std::size_t>(std::bit_floor(n) / 4, 4);
    return (n + step - 1) / step * step;
}

template <floating T>
class cosine_transform {
public:
    /// The transform of this length at the working precision. Each thread keeps a few megabytes of them.
    static std::shared_ptr<cosine_transform> of_length(std::size_t n) {
        static thread_local std::map<std::pair<std::size_t, double>, std::shared_ptr<cosine_transform>> cache;
        static thread_local double cached_bits = 0;
        const std::pair key{n, precision_of<T>()};
        if (const auto found = cache.find(key); found != cache.end()) return found->second;
        if (cached_bits > 2e7) {
            cache.clear();
            cached_bits = 0;
        }
        cached_bits += static_cast<double>(n) * (key.second + 8 * sizeof(T));
        return cache[key] = std::make_shared<cosine_transform>(n);
    }

    explicit cosine_transform(std::size_t n) : n_(n), scratch_(n) {
        const long bits = std::lround(precision_of<T>());
        const scoped_bits guarded(bits + 64);
        const wide step = cos(pi_value<wide>() / (2 * n));
        const wide twice = ldexp(step, 1);
        std::vector<wide> exact{wide(1), step};
        while (exact.size() < n) exact.push_back(twice * exact.back() - exact[exact.size() - 2]);
        scoped_bits::set(bits);
        for (std::size_t j = 0; j < n; ++j) cosines_.push_back(convert<T>(exact[j]));
        cosines_.emplace_back();
        for (std::size_t j = n; j-- > 0;) cosines_.push_back(-cosines_[j]);
    }

    /// cos(π · index / 2n).
    [[nodiscard]] const T& cosine_at(std::size_t index) const {
        index %= 4 * n_;
        return cosines_[index > 2 * n_ ? 4 * n_ - index : index];
    }

    /// The j-th zero of T_n, in falling order.
    [[nodiscard]] const T& node(std::size_t j) const { return cosines_[2 * j + 1]; }

    /// Replaces values f_j by the means (1/n) Σ f_j T_k(t_j).
    void to_moments(std::span<T> data) {
        spend<T>(n_ * std::bit_width(n_));
        type_two(data.data(), n_, scratch_.data());
        for (T& value : data) divide(value, value, n_);
    }

    /// Replaces values by the coefficients of the polynomial through them.
    void to_coefficients(std::span<T> data) {
        to_moments(data);
        for (T& value : data.subspan(1)) add(value, value, value);
    }

    /// The values of a series of any length. At these nodes T_(n+k) = −T_(n−k).
    void to_values(std::span<const T> series, std::span<T> values) {
        spend<T>(n_ * std::bit_width(n_));
        for (std::size_t k = 0; k < n_; ++k) values[k] = k < series.size() ? series[k] : T{};
        for (std::size_t k = n_ + 1; k < series.size(); ++k) {
            const auto [index, sign] = folded(k, n_);
            if (sign > 0) values[index] += series[k];
            if (sign < 0) values[index] -= series[k];
        }
        type_three(values.data(), n_, scratch_.data());
    }

    /// T_k equals sign × T_index, with index < n, at the zeros of T_n.
    static std::pair<std::size_t, int> folded(std::size_t k, std::size_t n) {
        if (k < n) return {k, 1};
        k %= 4 * n;
        if (k > 2 * n) k = 4 * n - k;
        return k < n ? std::pair{k, 1} : k == n ? std::pair{std::size_t{0}, 0} : std::pair{2 * n - k, -1};
    }

private:
    template <std::invocable<std::size_t, std::size_t> Angle>
    void direct(T* x, std::size_t m, T* spare, Angle angle) {
        for (std::size_t out = 0; out < m; ++out) {
            multiply(spare[out], x[0], cosine_at(angle(out, 0)));
            for (std::size_t in = 1; in < m; ++in) {
                multiply(left_, x[in], cosine_at(angle(out, in)));
                spare[out] += left_;
            }
        }
        std::copy_n(spare, m, x);
    }

    void type_two(T* x, std::size_t m, T* spare) {
        if (m == 1) return;
        if (m % 2 != 0)
            return direct(x, m, spare,
                          [stride = n_ / m](std::size_t k, std::size_t j) { return (2 * j + 1) * k * stride; });
        const std::size_t half = m / 2;
        for (std::size_t j = 0; j < half; ++j) {
            add(spare[j], x[j], x[m - 1 - j]);
            subtract(spare[half + j], x[j], x[m - 1 - j]);
        }
        type_two(spare, half, x);
        type_four(spare + half, half, x);
        for (std::size_t j = 0; j < half; ++j) {
            exchange(x[2 * j], spare[j]);
            exchange(x[2 * j + 1], spare[half + j]);
        }
    }

    void type_three(T* x, std::size_t m, T* spare) {
        if (m == 1) return;
        if (m % 2 != 0)
            return direct(x, m, spare,
                          [stride = n_ / m](std::size_t j, std::size_t k) { return (2 * j + 1) * k * stride; });
        const std::size_t half = m / 2;
        for (std::size_t j = 0; j < half; ++j) {
            exchange(spare[j], x[2 * j]);
            exchange(spare[half + j], x[2 * j + 1]);
        }
        type_three(spare, half, x);
        type_four(spare + half, half, x);
        for (std::size_t j = 0; j < half; ++j) {
            add(x[j], spare[j], spare[half + j]);
            subtract(x[m - 1 - j], spare[j], spare[half + j]);
        }
    }

    void type_four(T* x, std::size_t m, T* spare) {
        const std::size_t stride = n_ / (2 * m);
        if (m == 1) return multiply(x[0], x[0], cosines_[stride]);
        if (m % 2 != 0)
            return direct(x, m, spare,
                          [=](std::size_t k, std::size_t j) { return (2 * j + 1) * (2 * k + 1) * stride; });
        const std::size_t half = m / 2;
        for (std::size_t k = 0; k < half; ++k) {
            const T& c = cosines_[(2 * k + 1) * stride];
            const T& s = cosines_[n_ - (2 * k + 1) * stride];
            multiply(left_, x[k], c);
            multiply(right_, x[m - 1 - k], s);
            add(spare[k], left_, right_);
            multiply(left_, x[k], s);
            multiply(right_, x[m - 1 - k], c);
            subtract(spare[half + k], k % 2 == 0 ? right_ : left_, k % 2 == 0 ? left_ : right_);
        }
        type_two(spare, half, x);
        type_two(spare + half, half, x);
        exchange(x[0], spare[0]);
        for (std::size_t l = 1; l < half; ++l) {
            add(x[2 * l], spare[l], spare[m - l]);
            subtract(x[2 * l - 1], spare[l], spare[m - l]);
        }
        subtract(x[m - 1], T{}, spare[half]);
    }

    std::size_t n_;
    std::vector<T> cosines_;
    std::vector<T> scratch_;
    T left_{};
    T right_{};
};

}  // namespace opim::detail
