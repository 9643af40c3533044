#pragma once

// A coefficient with its derivatives with respect to some parameters. Running the iteration over jets gives the exact
// Jacobian of an iterate with respect to its constants.

#include <algorithm>
#include <utility>
#include <vector>

#include "opim/basis/field.hpp"

namespace opim::detail {

struct jet {
    using field_type = complex_wide;

    complex_wide value;
    /// Those beyond its length are zero.
    std::vector<complex_wide> slopes;

    jet() = default;
    explicit jet(complex_wide constant) : value(std::move(constant)) {}

    /// The parameter with this index.
    static jet variable(complex_wide at, std::size_t index) {
        jet result(std::move(at));
        result.slopes.resize(index + 1);
        result.slopes[index] = complex_wide(1);
        return result;
    }

    [[nodiscard]] wide slope(std::size_t index) const { return index < slopes.size() ? slopes[index].re : wide{}; }

    /// The chain rule: adds factor × the slopes of `inner`.
    [[gnu::noinline]] jet& carry(const complex_wide& factor, const jet& inner) {
        if (slopes.size() < inner.slopes.size()) slopes.resize(inner.slopes.size());
        for (std::size_t i = 0; i < inner.slopes.size(); ++i) slopes[i] += factor * inner.slopes[i];
        return *this;
    }

    [[gnu::noinline]] jet& operator+=(const jet& b) {
        value += b.value;
        if (slopes.size() < b.slopes.size()) slopes.resize(b.slopes.size());
        for (std::size_t i = 0; i < b.slopes.size(); ++i) slopes[i] += b.slopes[i];
        return *this;
    }
    [[gnu::noinline]] friend jet operator+(jet a, const jet& b) { return std::move(a += b); }
    [[gnu::noinline]] friend jet operator-(const jet& a) { return std::move(jet(-a.value).carry(complex_wide(-1), a)); }
    [[gnu::noinline]] friend jet operator*(const jet& a, const jet& b) {
        return std::move(jet(a.value * b.value).carry(b.value, a).carry(a.value, b));
    }
};

inline const complex_wide& scalar(const jet& a) { return a.value; }

inline bool is_plain(const jet& a) {
    return std::all_of(a.slopes.begin(), a.slopes.end(), [](const complex_wide& slope) { return is_zero(slope); });
}

inline bool is_zero(const jet& a) { return is_zero(a.value) && is_plain(a); }

inline double log2_size(const jet& a) {
    double size = log2_size(a.value);
    for (const complex_wide& slope : a.slopes) size = std::max(size, log2_size(slope));
    return size;
}

inline jet inverse(const jet& a) {
    jet result(inverse(a.value));
    return result.carry(-(result.value * result.value), a);
}

inline jet apply(const function_row& row, const jet& a) {
    jet result(apply(row, a.value));
    if (a.slopes.empty()) return result;
    graph g;
    const node_id slope = row.slope(named(g, op::variable, "z"), named(g, op::unknown, "f")).id;
    const auto input = [&](node_id id) { return g[id].kind == op::variable ? a.value.re : result.value.re; };
    return result.carry(evaluate(g, program(g, {slope}), floating_algebra<wide>{}, input)[0], a);
}

inline jet power(const jet& base, const jet& exponent) {
    jet result(power(base.value, exponent.value));
    if (!is_plain(base)) result.carry(exponent.value * power(base.value, exponent.value - complex_wide(1)), base);
    if (!is_plain(exponent)) result.carry(result.value * logarithm(base.value.re), exponent);
    return result;
}

}  // namespace opim::detail
