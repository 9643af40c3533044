#pragma once

// The field in which closed forms are computed. A sum that cancels to the level of rounding becomes exactly zero,
// so that equal exponents merge, resonance is recognised and no debris is left in a formula.

#include <algorithm>
#include <concepts>

#include "opim/number/floating.hpp"
#include "opim/number/progress.hpp"

namespace opim::detail {

/// The leading bits in which two values must agree to count as equal.
inline long trusted_bits() { return working_bits - working_bits / 4; }

struct complex_wide {
    wide re;
    wide im;

    complex_wide() = default;
    complex_wide(wide real_part, wide imaginary_part = {}) : re(std::move(real_part)), im(std::move(imaginary_part)) {}
    template <std::integral Integer>
    explicit complex_wide(Integer value) : re(value) {}

    [[gnu::noinline]] complex_wide& operator+=(const complex_wide& b) { return combine(&mpfr_add, b); }
    [[gnu::noinline]] complex_wide& operator-=(const complex_wide& b) { return combine(&mpfr_sub, b); }

    [[gnu::noinline]] friend complex_wide operator+(complex_wide a, const complex_wide& b) { return std::move(a += b); }
    [[gnu::noinline]] friend complex_wide operator-(complex_wide a, const complex_wide& b) { return std::move(a -= b); }
    [[gnu::noinline]] friend complex_wide operator-(const complex_wide& a) { return {-a.re, -a.im}; }

    [[gnu::noinline]] friend complex_wide operator*(const complex_wide& a, const complex_wide& b) {
        spend(2);
        if (is_zero(b.im)) return {a.re * b.re, is_zero(a.im) ? wide{} : a.im * b.re};
        if (is_zero(a.im)) return {a.re * b.re, a.re * b.im};
        complex_wide result{a.re * b.re, a.re * b.im};
        result += complex_wide{-(a.im * b.im), a.im * b.re};
        return result;
    }

    /// The binary exponent of the larger part.
    [[nodiscard]] long exponent() const { return std::max(exponent_of(re), exponent_of(im)); }

private:
    static long exponent_of(const wide& x) { return mpfr_regular_p(x.get()) ? mpfr_get_exp(x.get()) : -(1L << 40); }

    complex_wide& combine(decltype(&mpfr_add) operation, const complex_wide& b) {
        const long noise = std::max(exponent(), b.exponent()) - trusted_bits();
        const auto update = [&](wide& part, const wide& other) {
            if (!is_zero(other)) part.assign(operation, part.get(), other.get());
            if (mpfr_regular_p(part.get()) && exponent_of(part) < noise) part = wide{};
        };
        update(re, b.re);
        update(im, b.im);
        return *this;
    }
};

inline bool is_zero(const complex_wide& z) { return is_zero(z.re) && is_zero(z.im); }
inline double log2_size(const complex_wide& z) { return std::max(log2_size(z.re), log2_size(z.im)); }
inline complex_wide conjugate(const complex_wide& z) { return {z.re, -z.im}; }

inline complex_wide inverse(const complex_wide& z) {
    if (is_zero(z.im)) return 1 / z.re;
    const wide norm = z.re * z.re + z.im * z.im;
    return {z.re / norm, -z.im / norm};
}

inline complex_wide exponential(const complex_wide& z) {
    spend(products_per_function);
    const wide modulus = is_zero(z.re) ? wide(1) : exponential(z.re);
    if (is_zero(z.im)) return modulus;
    const auto [c, s] = cosine_and_sine(z.im);
    return complex_wide{modulus * c, modulus * s} + complex_wide{};
}

/// Orders by real and then imaginary part, and takes values that agree in their trusted bits as equal.
inline int compare(const complex_wide& a, const complex_wide& b) {
    const complex_wide difference = a - b;
    return mpfr_sgn((is_zero(difference.re) ? difference.im : difference.re).get());
}

}  // namespace opim::detail
