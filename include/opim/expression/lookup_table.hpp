#pragma once

// A table of values, as one polynomial between each two knots. Its numbers are evaluated at whatever precision is
// needed.

#include <algorithm>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "opim/number/floating.hpp"
#include "opim/number/progress.hpp"

namespace opim::detail {

/// It gives a constant at the working precision.
using constant_source = std::function<wide()>;

template <floating T>
struct table_segments {
    std::vector<T> knots;
    /// For each segment, the coefficients of the powers of the distance from its first knot.
    std::vector<T> coefficients;
};

/// The second derivatives at the knots of the not-a-knot spline, which is one cubic over the first two segments and one
/// over the last two. `slopes` are those of the chords.
inline std::vector<wide> spline_curvatures(const std::vector<wide>& widths, const std::vector<wide>& slopes) {
    const std::size_t n = widths.size();
    std::vector<wide> m(n + 1);
    if (n == 2) m.assign(3, 2 * (slopes[1] - slopes[0]) / (widths[0] + widths[1]));
    if (n <= 2) return m;
    std::vector<wide> upper(n);
    for (std::size_t i = 1; i < n; ++i) {
        const wide& before = widths[i - 1];
        const wide& after = widths[i];
        wide lower = i == n - 1 ? before - after * after / before : before;
        wide diagonal = (before + after) * (i == 1 ? 2 + before / after : i == n - 1 ? 2 + after / before : wide(2));
        diagonal -= lower * upper[i - 1];
        upper[i] = (i == 1 ? after - before * before / after : after) / diagonal;
        m[i] = (6 * (slopes[i] - slopes[i - 1]) - lower * m[i - 1]) / diagonal;
    }
    for (std::size_t i = n - 2; i > 0; --i) m[i] -= upper[i] * m[i + 1];
    m[0] = m[1] + (m[1] - m[2]) * widths[0] / widths[1];
    m[n] = m[n - 1] + (m[n - 1] - m[n - 2]) * widths[n - 1] / widths[n - 2];
    return m;
}

class lookup_table {
public:
    /// The knots must rise. At degree 0 there is a value for each segment; at degrees 1 and 3, one for each knot.
    lookup_table(std::size_t degree, std::vector<constant_source> knots, std::vector<constant_source> values)
        : degree_(degree), knots_(std::move(knots)), values_(std::move(values)) {}

    [[nodiscard]] std::size_t degree() const { return degree_; }
    [[nodiscard]] std::size_t size() const { return knots_.size(); }

    /// To at least the working precision. The reference lasts as long as the table.
    template <floating T>
    [[nodiscard]] const table_segments<T>& segments() const {
        const std::lock_guard lock(guard_);
        if constexpr (std::same_as<T, wide>) {
            return with_bits(working_bits);
        } else {
            if (!in_double_) {
                const table_segments<wide>& source = with_bits(64);
                table_segments<double> rounded;
                for (const wide& x : source.knots) rounded.knots.push_back(static_cast<double>(x));
                for (const wide& c : source.coefficients) rounded.coefficients.push_back(static_cast<double>(c));
                in_double_ = std::move(rounded);
            }
            return *in_double_;
        }
    }

    /// The coefficient of the k-th power in a derivative of one segment.
    template <floating T>
    [[nodiscard]] T coefficient(const table_segments<T>& all, std::size_t segment, std::size_t order,
                                std::size_t k) const {
        T c = all.coefficients[segment * (degree_ + 1) + order + k];
        for (std::size_t j = 1; j <= order; ++j) c *= static_cast<T>(k + j);
        return c;
    }

    /// A derivative at z. It is NaN outside the knots, by more than rounding.
    template <floating T>
    [[nodiscard]] T value(const T& z, std::size_t order) const {
        constexpr long rounding_bits = 6;
        const table_segments<T>& all = segments<T>();
        const std::vector<T>& knots = all.knots;
        if (!(knots.front() <= z && z <= knots.back())) {
            const T slack =
                ldexp(abs(knots.front()) + abs(knots.back()), rounding_bits - std::lround(precision_of<T>()));
            if (!(knots.front() - slack <= z && z <= knots.back() + slack)) return T(std::nan(""));
        }
        const auto segment =
            static_cast<std::size_t>(std::upper_bound(knots.begin() + 1, knots.end() - 1, z) - knots.begin()) - 1;
        T sum = coefficient(all, segment, order, degree_ - order);
        for (std::size_t k = degree_ - order; k-- > 0;)
            sum = sum * (z - knots[segment]) + coefficient(all, segment, order, k);
        return sum;
    }

private:
    const table_segments<wide>& with_bits(long bits) const {
        // Each divided difference can cancel as many bits as the knots share.
        constexpr long guard_bits = 128;
        if (const auto known = in_wide_.lower_bound(bits); known != in_wide_.end()) return known->second;
        const scoped_bits finer(bits + guard_bits);
        table_segments<wide> made;
        std::vector<wide> values;
        for (const constant_source& knot : knots_) made.knots.push_back(shortest(knot()));
        for (const constant_source& value : values_) values.push_back(value());
        made.coefficients = degree_ == 0 ? std::move(values) : joined(made.knots, values);
        return in_wide_[bits] = std::move(made);
    }

    [[nodiscard]] std::vector<wide> joined(const std::vector<wide>& knots, const std::vector<wide>& values) const {
        std::vector<wide> widths;
        std::vector<wide> slopes;
        for (std::size_t i = 1; i < knots.size(); ++i) {
            widths.push_back(knots[i] - knots[i - 1]);
            slopes.push_back((values[i] - values[i - 1]) / widths.back());
        }
        const std::vector<wide> m = degree_ == 1 ? std::vector<wide>{} : spline_curvatures(widths, slopes);
        std::vector<wide> c;
        for (std::size_t i = 0; i < widths.size(); ++i) {
            c.push_back(values[i]);
            c.push_back(degree_ == 1 ? slopes[i] : slopes[i] - widths[i] * (2 * m[i] + m[i + 1]) / 6);
            if (degree_ > 1) c.insert(c.end(), {m[i] / 2, (m[i + 1] - m[i]) / (6 * widths[i])});
        }
        return c;
    }

    std::size_t degree_;
    std::vector<constant_source> knots_;
    std::vector<constant_source> values_;
    mutable std::mutex guard_;
    mutable std::map<long, table_segments<wide>> in_wide_;
    mutable std::optional<table_segments<double>> in_double_;
};

/// A shared table, in a type that a graph can hold in constant evaluation, where it has none.
class table_handle {
public:
    constexpr table_handle() = default;
    explicit table_handle(std::shared_ptr<const lookup_table> table) : held_(new pointer(std::move(table))) {}
    constexpr table_handle(const table_handle& other) {
        if (other.held_ != nullptr) held_ = new pointer(*other.held_);
    }
    table_handle& operator=(const table_handle& other) {
        table_handle copy(other);
        std::swap(held_, copy.held_);
        return *this;
    }
    constexpr ~table_handle() {
        if (held_ != nullptr) release();
    }

    const lookup_table& operator*() const { return **held_; }

private:
    using pointer = std::shared_ptr<const lookup_table>;

    void release() { delete held_; }

    pointer* held_ = nullptr;
};

}  // namespace opim::detail
