#pragma once

// Between Chebyshev coefficients and values at the n zeros of T_n. Wide numbers are transformed in fixed point.

#include <algorithm>
#include <bit>
#include <map>
#include <memory>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

#include "opim/basis/butterflies.hpp"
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
        constexpr double most_cached_bits = 2e7;
        const std::pair key{n, precision_of<T>()};
        if (const auto found = cache.find(key); found != cache.end()) return found->second;
        if (cached_bits > most_cached_bits) {
            cache.clear();
            cached_bits = 0;
        }
        cached_bits += static_cast<double>(n) * (key.second + 8 * sizeof(T));
        return cache[key] = std::make_shared<cosine_transform>(n);
    }

    explicit cosine_transform(std::size_t n) : n_(n), steps_(tabulate()) {}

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
        if constexpr (in_double) {
            steps_.type_two(data.data());
            for (T& value : data) divide(value, value, n_);
        } else {
            in_fixed_point(data, data, [&] {
                steps_.type_two(cells_.data());
                for (std::size_t j = 0; j < n_; ++j) steps_.numbers.scale(cell(j), cell(j), reciprocal_.data());
            });
        }
    }

    /// Replaces values by the coefficients of the polynomial through them.
    void to_coefficients(std::span<T> data) {
        to_moments(data);
        for (T& value : data.subspan(1)) add(value, value, value);
    }

    /// The values of a series of any length. At these nodes T_(n+k) = −T_(n−k).
    void to_values(std::span<const T> series, std::span<T> values) {
        spend<T>(n_ * std::bit_width(n_));
        const auto fold = [&](auto* cells) {
            const std::size_t length = steps_.numbers.length;
            for (std::size_t k = n_ + 1; k < series.size(); ++k) {
                const auto [index, sign] = folded(k, n_);
                if (sign > 0) steps_.numbers.add(cells + index * length, cells + index * length, cells + k * length);
                if (sign < 0)
                    steps_.numbers.subtract(cells + index * length, cells + index * length, cells + k * length);
            }
            steps_.type_three(cells);
        };
        if constexpr (in_double) {
            cells_.assign(series.begin(), series.end());
            cells_.resize(std::max(n_, series.size()));
            fold(cells_.data());
            std::copy_n(cells_.begin(), n_, values.begin());
        } else {
            in_fixed_point(series, values, [&] { fold(cells_.data()); });
        }
    }

    /// T_k equals sign × T_index, with index < n, at the zeros of T_n.
    static std::pair<std::size_t, int> folded(std::size_t k, std::size_t n) {
        if (k < n) return {k, 1};
        k %= 4 * n;
        if (k > 2 * n) k = 4 * n - k;
        return k < n ? std::pair{k, 1} : k == n ? std::pair{std::size_t{0}, 0} : std::pair{2 * n - k, -1};
    }

private:
    static constexpr bool in_double = std::same_as<T, double>;
    using cell_type = std::conditional_t<in_double, double, limb>;
    using steps = butterflies<cell_type, std::conditional_t<in_double, plain_doubles, fixed_point>>;

    steps tabulate() {
        const long bits = std::lround(precision_of<T>());
        // The recurrence loses up to n² units, and fixed point keeps a guard of its own.
        const scoped_bits guarded(bits + (in_double ? 64 : 128));
        const wide step = cos(pi_value<wide>() / (2 * n_));
        const wide twice = ldexp(step, 1);
        std::vector<wide> exact{wide(1), step};
        while (exact.size() < n_) exact.push_back(twice * exact.back() - exact[exact.size() - 2]);
        const wide reciprocal = 1 / wide(n_);
        scoped_bits::set(bits);
        for (std::size_t j = 0; j < n_; ++j) cosines_.push_back(convert<T>(exact[j]));
        cosines_.emplace_back();
        for (std::size_t j = n_; j-- > 0;) cosines_.push_back(-cosines_[j]);
        if constexpr (in_double) {
            return {n_, {}, cosines_};
        } else {
            const fixed_point numbers(fixed_point::length_for(bits));
            std::vector<limb> cosines(n_ * numbers.length);
            for (std::size_t j = 1; j < n_; ++j) numbers.load(&cosines[j * numbers.length], exact[j], 0);
            reciprocal_.assign(numbers.length, ~limb{0});
            if (n_ > 1) numbers.load(reciprocal_.data(), reciprocal, 0);
            return {n_, numbers, std::move(cosines)};
        }
    }

    cell_type* cell(std::size_t j) { return &cells_[j * steps_.numbers.length]; }

    /// Runs `work` on the input in `cells_`, with room for sums of all of it.
    template <std::invocable Work>
    void in_fixed_point(std::span<const T> in, std::span<T> out, Work work) {
        const std::size_t count = std::max(n_, in.size());
        long top = MPFR_EMIN_DEFAULT;
        for (const T& value : in) {
            if (!is_finite(value)) return std::fill(out.begin(), out.end(), T(std::nan("")));
            if (!is_zero(value)) top = std::max<long>(top, mpfr_get_exp(value.get()));
        }
        // Beside the sum: a sign, and a rotation's growth.
        top += static_cast<long>(std::bit_width(count)) + 2;
        cells_.assign(count * steps_.numbers.length, 0);
        for (std::size_t j = 0; j < in.size(); ++j) steps_.numbers.load(cell(j), in[j], top);
        work();
        for (std::size_t j = 0; j < n_; ++j) steps_.numbers.store(out[j], cell(j), top);
    }

    std::size_t n_;
    std::vector<T> cosines_;
    /// 1/n as a fraction.
    std::vector<limb> reciprocal_;
    std::vector<cell_type> cells_;
    steps steps_;
};

}  // namespace opim::detail
