#pragma once

// Numbers held as the sum of two doubles, after Dekker (1971) and Hida, Li and Bailey (2001). They carry about 30
// digits at a tenth of MPFR's cost. An operation's error is relative to its operands, and the range is that of
// `double`.

#include <array>
#include <cmath>
#include <cstddef>

#include "opim/number/ranged.hpp"

namespace opim::detail {

struct twofold {
    /// The bits that each operation keeps.
    static constexpr long bits = 102;

    double high = 0;
    double low = 0;

    twofold() = default;
    twofold(double value) : high(value) {}
    twofold(double leading, double rest) : high(leading), low(rest) {}
    explicit twofold(const wide& x) : high(static_cast<double>(x)) {
        const scoped_bits rest(64);
        if (is_finite(high)) low = static_cast<double>(wide::from(&mpfr_sub_d, x.get(), high));
    }

    explicit operator wide() const {
        const scoped_bits both(128);
        return wide(high) + wide(low);
    }
    explicit operator ranged() const { return high; }

    void negate() { *this = {-high, -low}; }
};

/// a + b with no rounding error.
inline twofold exact_sum(double a, double b) {
    const double sum = a + b;
    const double share_of_b = sum - a;
    return {sum, (a - (sum - share_of_b)) + (b - share_of_b)};
}

inline twofold operator+(const twofold& a, const twofold& b) {
    const twofold sum = exact_sum(a.high, b.high);
    return exact_sum(sum.high, sum.low + (a.low + b.low));
}
inline twofold operator-(const twofold& a) { return {-a.high, -a.low}; }
inline twofold operator-(const twofold& a, const twofold& b) { return a + -b; }

inline twofold operator*(const twofold& a, const twofold& b) {
    const double product = a.high * b.high;
    const double rest = std::fma(a.high, b.high, -product) + (a.high * b.low + a.low * b.high);
    const double high = product + rest;
    return {high, rest - (high - product)};
}

inline twofold inverse(const twofold& a) {
    const double first = 1 / a.high;
    return exact_sum(first, first * (twofold(1) - a * first).high);
}

inline twofold square_root(const twofold& a) {
    const double first = std::sqrt(a.high);
    return first == 0 ? first : exact_sum(first, (a - twofold(first) * first).high / (2 * first));
}

inline twofold shifted(const twofold& a, long exponent) {
    return {shifted(a.high, exponent), shifted(a.low, exponent)};
}

/// Whether this build's `double` rounds each operation as written. With x87 registers or reordered sums it does not.
inline bool twofold_is_sound() {
    const volatile double small = 0x1p-60;
    const twofold sum = exact_sum(1, small);
    const volatile double above_one = 1 + 0x1p-30;
    return sum.high == 1 && sum.low == small && (twofold(above_one) * above_one).low == small;
}

/// Σ a[j] · b[j], in independent lanes, which the compiler turns into vector instructions where it may use them.
[[gnu::always_inline]] inline twofold lane_dot(const twofold* a, const twofold* b, std::ptrdiff_t stride,
                                               std::size_t count) {
    constexpr std::size_t lanes = 4;
    std::array<double, lanes> high{};
    std::array<double, lanes> low{};
    const auto add_term = [&](std::size_t lane, std::size_t j) {
        const twofold& other = b[stride * static_cast<std::ptrdiff_t>(j)];
        const double product = a[j].high * other.high;
        const twofold sum = exact_sum(high[lane], product);
        high[lane] = sum.high;
        low[lane] +=
            sum.low + (std::fma(a[j].high, other.high, -product) + (a[j].high * other.low + a[j].low * other.high));
    };
    std::size_t j = 0;
    for (; j + lanes <= count; j += lanes) {
        for (std::size_t lane = 0; lane < lanes; ++lane) add_term(lane, j + lane);
    }
    for (; j < count; ++j) add_term(0, j);
    if (count < lanes) return exact_sum(high[0], low[0]);
    const twofold left = exact_sum(high[0], high[1]);
    const twofold right = exact_sum(high[2], high[3]);
    const twofold sum = exact_sum(left.high, right.high);
    return exact_sum(sum.high, (sum.low + left.low + right.low) + ((low[0] + low[1]) + (low[2] + low[3])));
}

/// Σ a[j] · b[stride · j].
using twofold_dot = twofold (*)(const twofold* a, const twofold* b, std::ptrdiff_t stride, std::size_t count);

inline twofold portable_dot(const twofold* a, const twofold* b, std::ptrdiff_t stride, std::size_t count) {
    return lane_dot(a, b, stride, count);
}

#if defined(__x86_64__) && defined(__GNUC__)
[[gnu::target("avx2,fma"), gnu::flatten]] inline twofold vector_dot(const twofold* a, const twofold* b,
                                                                    std::ptrdiff_t stride, std::size_t count) {
    return lane_dot(a, b, stride, count);
}

inline twofold_dot quickest_dot() {
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") ? &vector_dot : &portable_dot;
}
#else
inline twofold_dot quickest_dot() { return &portable_dot; }
#endif

}  // namespace opim::detail
