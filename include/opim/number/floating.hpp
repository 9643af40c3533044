#pragma once

// One vocabulary for `double` and `wide`, so that each numerical algorithm is written once. Sizes and tolerances are
// base-2 logarithms throughout the library, because 1e-1000 is not a double.

#include <algorithm>
#include <bit>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <limits>
#include <numbers>
#include <span>
#include <utility>

#include "opim/number/wide.hpp"

namespace opim::detail {

template <class T>
concept floating = std::same_as<T, double> || std::same_as<T, wide>;

inline constexpr double infinity = std::numeric_limits<double>::infinity();

template <floating T>
double precision_of() {
    return std::same_as<T, double> ? 53.0 : static_cast<double>(working_bits);
}

inline void exchange(double& a, double& b) { std::swap(a, b); }
inline void add(double& out, double a, double b) { out = a + b; }
inline void subtract(double& out, double a, double b) { out = a - b; }
inline void multiply(double& out, double a, double b) { out = a * b; }
inline void divide(double& out, double a, std::size_t b) { out = a / static_cast<double>(b); }
inline void add(wide& out, const wide& a, const wide& b) { out.assign(&mpfr_add, a.get(), b.get()); }
inline void subtract(wide& out, const wide& a, const wide& b) { out.assign(&mpfr_sub, a.get(), b.get()); }
inline void multiply(wide& out, const wide& a, const wide& b) { out.assign(&mpfr_mul, a.get(), b.get()); }
inline void divide(wide& out, const wide& a, std::size_t b) { out.assign(&mpfr_div_ui, a.get(), b); }

inline bool is_zero(double x) { return x == 0; }
inline bool is_zero(const wide& x) { return mpfr_zero_p(x.get()); }
/// It reads the bits, because a program built with -ffast-math may compile its own copy.
inline bool is_finite(double x) {
    constexpr std::uint64_t exponent_bits = std::uint64_t{0x7FF} << 52;
    return (std::bit_cast<std::uint64_t>(x) & exponent_bits) != exponent_bits;
}
inline bool is_finite(const wide& x) { return mpfr_number_p(x.get()) != 0; }
inline bool is_integer(const wide& x) { return mpfr_integer_p(x.get()) != 0; }

inline bool smaller(double a, double b) { return std::abs(a) < std::abs(b); }
inline bool smaller(const wide& a, const wide& b) { return mpfr_cmpabs(a.get(), b.get()) < 0; }

inline double inverse(double x) { return 1 / x; }
inline wide inverse(const wide& x) { return 1 / x; }

inline double abs(double x) { return std::abs(x); }
inline wide abs(const wide& x) { return x < 0 ? -x : x; }

/// x · 2^exponent.
inline double ldexp(double x, long exponent) {
    constexpr long bias = std::numeric_limits<double>::max_exponent - 1;
    // A product is quicker than the library's call.
    if (std::abs(exponent) < bias) return x * std::bit_cast<double>(static_cast<std::uint64_t>(exponent + bias) << 52);
    return std::ldexp(x, static_cast<int>(std::clamp(exponent, -4000L, 4000L)));
}
inline wide ldexp(const wide& x, long exponent) { return wide::from(&mpfr_mul_2si, x.get(), exponent); }

/// The same at the precision of x.
inline wide exactly_scaled(wide x, long exponent) {
    mpfr_mul_2si(x.data(), x.get(), exponent, MPFR_RNDN);
    return x;
}
inline double exactly_scaled(double x, long exponent) { return ldexp(x, exponent); }

/// A regular number over 2 to the power of its exponent, rounded from its leading 63 bits.
inline double mantissa_of(const wide& x) {
    if constexpr (GMP_NUMB_BITS == 64) {
        const double size =
            static_cast<double>(static_cast<std::int64_t>(x.limbs()[x.limb_count() - 1] >> 1)) * 0x1p-63;
        return mpfr_signbit(x.get()) ? -size : size;
    } else {
        long exponent = 0;
        const double mantissa = mpfr_get_d_2exp(&exponent, x.get(), MPFR_RNDN);
        return std::ldexp(mantissa, static_cast<int>(exponent - mpfr_get_exp(x.get())));
    }
}

/// log₂|x|: −∞ for zero, and +∞ for anything that is not finite.
inline double log2_size(double x) { return is_finite(x) ? std::log2(std::abs(x)) : infinity; }
inline double log2_size(const wide& x) {
    if (!mpfr_regular_p(x.get())) return is_zero(x) ? -infinity : infinity;
    return std::log2(std::abs(mantissa_of(x))) + static_cast<double>(mpfr_get_exp(x.get()));
}

template <floating T>
double log2_largest(std::span<const T> values) {
    const T* largest = nullptr;
    for (const T& value : values) {
        if (!is_finite(value)) return infinity;
        if (largest == nullptr || smaller(*largest, value)) largest = &value;
    }
    return largest == nullptr ? -infinity : log2_size(*largest);
}

/// log₂(2^a + 2^b).
inline double log2_sum(double a, double b) {
    const double high = std::max(a, b);
    return is_finite(high) ? high + std::log2(1 + std::exp2(std::min(a, b) - high)) : high;
}

/// x · 2^exponent in another type, without passing through a value that overflows.
template <floating To, floating From>
To convert(const From& x, long exponent = 0) {
    if constexpr (std::same_as<To, wide>) {
        return ldexp(wide(x), exponent);
    } else if constexpr (std::same_as<From, double>) {
        return exponent == 0 ? x : ldexp(x, exponent);
    } else {
        return mpfr_regular_p(x.get()) ? ldexp(mantissa_of(x), mpfr_get_exp(x.get()) + exponent)
                                       : static_cast<double>(x);
    }
}

template <floating T>
T power_of_two(double exponent) {
    if (!is_finite(exponent)) return T(exponent < 0 ? 0.0 : infinity);
    const double whole = std::floor(exponent);
    return convert<T>(std::exp2(exponent - whole), std::lround(whole));
}

template <floating T>
T pi_value() {
    if constexpr (std::same_as<T, double>) {
        return std::numbers::pi;
    } else {
        return wide::from(&mpfr_const_pi);
    }
}

/// The same value without trailing zero limbs, which would slow every operation on it.
inline double shortest(double x) { return x; }
inline wide shortest(const wide& x) {
    const scoped_bits needed(std::max<long>(mpfr_min_prec(x.get()), 1));
    return ldexp(x, 0);
}

inline wide square_root(const wide& x) { return wide::from(&mpfr_sqrt, x.get()); }
inline wide exponential(const wide& x) { return wide::from(&mpfr_exp, x.get()); }
inline wide logarithm(const wide& x) { return wide::from(&mpfr_log, x.get()); }
inline wide cos(const wide& x) { return wide::from(&mpfr_cos, x.get()); }
inline wide sin(const wide& x) { return wide::from(&mpfr_sin, x.get()); }

/// Both for the price of one.
inline std::pair<wide, wide> cosine_and_sine(const wide& x) {
    std::pair<wide, wide> result;
    result.first.assign([&](mpfr_ptr c, mpfr_rnd_t) { result.second.assign(&mpfr_sin_cos, c, x.get()); });
    return result;
}

inline double power(double base, double exponent) { return std::pow(base, exponent); }
inline wide power(const wide& base, const wide& exponent) {
    // Half-integer powers are common, and a root costs a tenth of a logarithm and an exponential.
    const wide twice = ldexp(exponent, 1);
    if (is_integer(twice) && !is_integer(exponent)) return wide::from(&mpfr_pow, square_root(base).get(), twice.get());
    return wide::from(&mpfr_pow, base.get(), exponent.get());
}

/// A repeatable sequence spread evenly over (−1, 1), for probes and varied starts.
inline double scattered(std::size_t index) {
    const auto step = static_cast<double>(index % 1'000'003 + 1);
    const double turn = step * (step * std::numbers::sqrt2 + std::numbers::phi);
    return 2 * (turn - std::floor(turn)) - 1;
}

}  // namespace opim::detail
