#pragma once

// The commonest functions of a pair of doubles, by reduction of the argument and a Taylor series. Each is right to the
// last few bits of its value, for an argument that is moved by as little.

#include <array>
#include <cmath>
#include <cstddef>

#include "opim/number/twofold.hpp"

namespace opim::detail {

/// The largest size of an exponent, or of a logarithm, at which the lower half of a power stays a normal double.
inline constexpr double largest_twofold_exponent = 600;
/// Beyond this size the reduced angle could leave the range of its series.
inline constexpr double largest_twofold_angle = 0x1p40;

/// Σ zᵏ / (first + stride · k)! for k < count. The terms from `exact` on are so small that a `double` will do.
inline twofold factorial_series(const twofold& z, std::size_t first, std::size_t stride, std::size_t exact,
                                std::size_t count) {
    static const auto reciprocals = [] {
        std::array<twofold, 30> table{};
        twofold factorial = 1;
        for (std::size_t k = 0; k < table.size(); factorial *= static_cast<double>(++k)) table[k] = inverse(factorial);
        return table;
    }();
    twofold sum;
    for (std::size_t k = count; k-- > exact;) sum.high = sum.high * z.high + reciprocals[first + stride * k].high;
    for (std::size_t k = exact; k-- > 0;) sum = sum * z + reciprocals[first + stride * k];
    return sum;
}

/// sin(a + quarter_turns · π / 2).
inline twofold turned_sine(const twofold& a, long quarter_turns) {
    const twofold half_pi{0x1.921fb54442d18p0, 0x1.1a62633145c07p-54};
    const double turns = std::floor(a.high / half_pi.high + 0.5);
    const twofold rest = a - half_pi * turns;
    const auto quadrant = static_cast<unsigned long>(static_cast<long>(turns) + quarter_turns) % 4;
    const twofold series = factorial_series(-rest * rest, 1 - quadrant % 2, 2, 9, 15);
    const twofold size = quadrant % 2 == 0 ? rest * series : series;
    return quadrant < 2 ? size : -size;
}

inline twofold sin(const twofold& a) { return turned_sine(a, 0); }
inline twofold cos(const twofold& a) { return turned_sine(a, 1); }

inline twofold exponential(const twofold& a) {
    const twofold ln2{0x1.62e42fefa39efp-1, 0x1.abc9e3b39803fp-56};
    const double doublings = std::floor(a.high / ln2.high + 0.5);
    return ldexp(factorial_series(a - ln2 * doublings, 0, 1, 14, 24), static_cast<long>(doublings));
}

/// It corrects the logarithm in `double` by that of the ratio which is left.
inline twofold logarithm(const twofold& a) {
    const double first = std::log(a.high);
    const twofold excess = a * exponential(twofold(-first)) - 1;
    return first + (excess - excess.high * excess.high / 2);
}

}  // namespace opim::detail
