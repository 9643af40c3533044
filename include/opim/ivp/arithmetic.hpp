#pragma once

// What the steppers need of a number type. Nearly all of their work is sums of products, so each type brings its own.

#include <concepts>
#include <utility>

#include "opim/expression/numeric.hpp"
#include "opim/number/limb_dot.hpp"
#include "opim/number/twofold_functions.hpp"
#include "opim/number/vector_instructions.hpp"

namespace opim::detail {

template <class T>
concept stepping_number = std::same_as<T, twofold> || std::same_as<T, wide>;

/// A type for some orders of a Taylor series.
template <class T>
concept tier_number = stepping_number<T> || std::same_as<T, double>;

template <tier_number To, tier_number From>
To rounded_to(const From& x) {
    if constexpr (std::same_as<To, double> && std::same_as<From, twofold>) {
        return x.high;
    } else {
        return To(x);
    }
}

/// Like the lenient `floating_algebra`, it takes a fractional power of a negative base as 0.
struct twofold_algebra {
    using value_type = twofold;

    static twofold symbol(const graph& g, node_id id) {
        const scoped_bits enough(twofold::bits);
        return twofold(floating_algebra<wide>::symbol(g, id));
    }
    static void sum(twofold& out, const twofold& a, const twofold& b) { out = a + b; }
    static void product(twofold& out, const twofold& a, const twofold& b) { out = a * b; }
    static twofold reciprocal(const twofold& a) { return inverse(a); }

    static twofold function(const function_row& row, const twofold& a) {
        if (row.in_mpfr == &mpfr_log && std::abs(std::log(a.high)) < largest_twofold_exponent) return logarithm(a);
        if (row.in_mpfr == &mpfr_exp && std::abs(a.high) < largest_twofold_exponent) return exponential(a);
        if (row.in_mpfr == &mpfr_sin && std::abs(a.high) < largest_twofold_angle) return sin(a);
        if (row.in_mpfr == &mpfr_cos && std::abs(a.high) < largest_twofold_angle) return cos(a);
        return by_mpfr(row, a);
    }

    static twofold raised(const twofold& base, const twofold& exponent) {
        // Up to here, products of a square root are quicker than MPFR's power.
        constexpr double most_halves = 16;
        const double halves = 2 * std::abs(exponent.high);
        if (exponent.low != 0 || halves != std::floor(halves) || halves > most_halves) return by_mpfr(base, exponent);
        const auto count = static_cast<int>(halves);
        if (count % 2 != 0 && base.high < 0) return {};
        twofold result = count % 2 != 0 ? square_root(base) : 1;
        for (int i = 0; i < count / 2; ++i) result = result * base;
        return exponent.high < 0 ? inverse(result) : result;
    }

private:
    [[gnu::noinline]] static twofold by_mpfr(const function_row& row, const twofold& a) {
        const scoped_bits enough(twofold::bits);
        return twofold(apply(row, wide(a)));
    }
    [[gnu::noinline]] static twofold by_mpfr(const twofold& base, const twofold& exponent) {
        const scoped_bits enough(twofold::bits);
        return twofold(floating_algebra<wide>{.lenient = true}.raised(wide(base), wide(exponent)));
    }
};

/// `dot` is Σ a[j] · b[stride · j], and `gather` is Σ a[j] · b[places[j]].
template <tier_number T>
class arithmetic;

template <>
class arithmetic<double> {
public:
    static double blank(long) { return 0; }

    static void dot(double& out, const double* a, const double* b, std::ptrdiff_t stride, std::size_t count) {
        double even = count % 2 == 0 ? 0 : *a * *b;
        double odd = 0;
        for (auto j = static_cast<std::ptrdiff_t>(count % 2); j < static_cast<std::ptrdiff_t>(count); j += 2) {
            even += a[j] * b[stride * j];
            odd += a[j + 1] * b[stride * (j + 1)];
        }
        out = even + odd;
    }
    static void gather(double& out, const double* a, const double* b, const std::size_t* places, std::size_t count) {
        double sum = 0;
        for (std::size_t j = 0; j < count; ++j) sum += a[j] * b[places[j]];
        out = sum;
    }
    static void multiply(double& out, double a, double b) { out = a * b; }
};

template <>
class arithmetic<twofold> {
public:
    /// The type in which errors are carried along.
    using rough = double;
    using rules = twofold_algebra;

    /// Underflow costs each operation as much as the rounding of a number of this size.
    static constexpr double underflow_level = 0x1p-860;

    static rules algebra() { return {}; }
    static long bits() { return twofold::bits; }
    static twofold blank(long) { return {}; }
    static double rough_value(const twofold& x) { return x.high; }

    /// Counts this many terms of sums of products.
    static void count(std::size_t terms) { spend<double>(4 * terms); }

    static void dot(twofold& out, const twofold* a, const twofold* b, std::ptrdiff_t stride, std::size_t count) {
        out = lane_dot(a, b, stride, count);
    }
    static void gather(twofold& out, const twofold* a, const twofold* b, const std::size_t* places, std::size_t count) {
        twofold sum;
        for (std::size_t j = 0; j < count; ++j) accumulate(sum.high, sum.low, a[j], b[places[j]]);
        out = exact_sum(sum.high, sum.low);
    }
    static void multiply(twofold& out, const twofold& a, const twofold& b) { out = a * b; }
};

/// A result has the precision of the `blank` into which it is written.
template <>
class arithmetic<wide> {
public:
    using rough = ranged;
    using rules = floating_algebra<wide>;

    static constexpr double underflow_level = 0;

    static rules algebra() { return {.lenient = true}; }
    /// A sum of products loses a few of the working bits.
    static long bits() { return working_bits - lost_bits; }
    static wide blank(long needed) {
        const scoped_bits own(needed + lost_bits);
        return ldexp(wide{}, 0);
    }
    static ranged rough_value(const wide& x) { return ranged(x); }
    /// A term of a fused sum takes about an eighth of the time of a product with its own call.
    static void count(std::size_t terms) { spend(terms / 8 + 1); }

    void dot(wide& out, const wide* a, const wide* b, std::ptrdiff_t stride, std::size_t count) {
        dot_(out, count, [=](std::size_t j) { return factors{a[j], b[stride * static_cast<std::ptrdiff_t>(j)]}; });
    }
    void gather(wide& out, const wide* a, const wide* b, const std::size_t* places, std::size_t count) {
        dot_(out, count, [=](std::size_t j) { return factors{a[j], b[places[j]]}; });
    }
    void multiply(wide& out, const wide& a, const wide& b) { dot(out, &a, &b, 1, 1); }

    static constexpr long lost_bits = 4;

private:
    using factors = std::pair<const wide&, const wide&>;

    limb_dot dot_;
};

}  // namespace opim::detail
