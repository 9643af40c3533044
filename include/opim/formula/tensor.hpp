#pragma once

// Tables of values or of Chebyshev coefficients along several axes.

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "opim/formula/parametric_state.hpp"

namespace opim::detail {

template <floating T>
struct tensor {
    multi_index extents{1, 1, 1, 1};
    /// Axis 0 runs fastest.
    std::vector<T> entries{};

    [[nodiscard]] std::size_t stride(std::size_t axis) const {
        std::size_t product = 1;
        for (std::size_t j = 0; j < axis; ++j) product *= extents[j];
        return product;
    }

    [[nodiscard]] multi_index index_of(std::size_t place) const {
        multi_index index{};
        for (std::size_t j = 0; j < axes; place /= extents[j++]) index[j] = place % extents[j];
        return index;
    }

    /// Replaces each line along an axis by what `change` makes of it, which must have this length.
    template <std::invocable<series<T>&> Change>
    void map_lines(std::size_t axis, std::size_t length, Change change) {
        const std::size_t step = stride(axis);
        const std::size_t old_length = std::exchange(extents[axis], length);
        std::vector<T> result(entries.size() / old_length * length);
        series<T> line;
        for (std::size_t block = 0; block * step * old_length < entries.size(); ++block) {
            for (std::size_t i = 0; i < step; ++i) {
                line.clear();
                for (std::size_t k = 0; k < old_length; ++k)
                    line.push_back(entries[(block * old_length + k) * step + i]);
                change(line);
                for (std::size_t k = 0; k < length; ++k) result[(block * length + k) * step + i] = std::move(line[k]);
            }
        }
        entries = std::move(result);
    }

    /// For each degree along an axis, log₂ of the sum of the magnitudes that have it.
    [[nodiscard]] std::vector<double> profile(std::size_t axis) const {
        std::vector<double> sizes(extents[axis], -infinity);
        const std::size_t step = stride(axis);
        for (std::size_t i = 0; i < entries.size(); ++i) {
            double& size = sizes[i / step % extents[axis]];
            size = log2_sum(size, log2_size(entries[i]));
        }
        return sizes;
    }

    /// The degrees along an axis beyond which all add up to less than 2^level.
    [[nodiscard]] std::size_t length_to(std::size_t axis, double level) const {
        const std::vector<double> sizes = profile(axis);
        std::size_t length = sizes.size();
        for (double tail = -infinity; length > 1 && (tail = log2_sum(tail, sizes[length - 1])) < level;) --length;
        return length;
    }
};

/// From values at the nodes of the cosine transform.
inline tensor<wide> coefficients_of(tensor<wide> values) {
    for (std::size_t axis = 0; axis < axes; ++axis) {
        if (values.extents[axis] == 1) continue;
        const auto transform = cosine_transform<wide>::of_length(values.extents[axis]);
        values.map_lines(axis, values.extents[axis], [&](series<wide>& line) { transform->to_coefficients(line); });
    }
    return values;
}

/// The product of two Chebyshev series.
inline series<wide> series_product(const series<wide>& a, const series<wide>& b) {
    series<wide> product(a.size() + b.size() - 1);
    for (std::size_t j = 0; j < b.size(); ++j) {
        for (std::size_t i = 0; i < a.size() && !is_zero(b[j]); ++i) {
            const wide half = ldexp(a[i] * b[j], -1);
            product[i + j] += half;
            product[i > j ? i - j : j - i] += half;
        }
    }
    spend(2 * a.size() * b.size());
    return product;
}

/// The largest magnitude of a series over its denominators, on a grid that includes the corners.
inline double largest_quotient(tensor<double> c, const std::array<series<wide>, axes>& denominators) {
    // The grid is up to four times as fine as the series, where that needs no more than about this many points.
    constexpr double affordable = 1e5;
    constexpr double finest = 4;
    const auto dimensions = static_cast<double>(std::ranges::count_if(c.extents, [](std::size_t n) { return n > 1; }));
    const double fineness = std::clamp(
        std::pow(affordable / static_cast<double>(c.entries.size()), 1 / std::max(dimensions, 1.0)), 1.0, finest);
    for (std::size_t axis = 0; axis < axes; ++axis) {
        const std::size_t n = c.extents[axis];
        if (n == 1) continue;
        const std::size_t count = 1 + static_cast<std::size_t>(fineness * static_cast<double>(n));
        std::vector<double> table;
        for (std::size_t i = 0; i < count; ++i) {
            const double angle = std::numbers::pi * static_cast<double>(i) / static_cast<double>(count - 1);
            const auto divisor = static_cast<double>(value_of(denominators[axis], wide(std::cos(angle))));
            for (std::size_t k = 0; k < n; ++k) table.push_back(std::cos(angle * static_cast<double>(k)) / divisor);
        }
        series<double> values;
        c.map_lines(axis, count, [&](series<double>& line) {
            values.assign(count, 0);
            for (std::size_t i = 0; i < count; ++i) {
                for (std::size_t k = 0; k < n; ++k) values[i] += table[i * n + k] * line[k];
            }
            line.swap(values);
        });
        spend<double>(c.entries.size() * n);
    }
    return std::exp2(log2_largest<double>(c.entries));
}

}  // namespace opim::detail
