#pragma once

// A map of a variable's or a parameter's range onto [−1, 1], in which a formula is a Chebyshev series. The map is one
// term of a frame, so that series stays in the basis of powers and exponentials.

#include <cmath>

#include "opim/basis/real_form.hpp"

namespace opim::detail {

/// s = offset + form / width. Its numbers are decimals of the digits with which it was made.
struct coordinate {
    frame<complex_wide> domain{};
    /// The abscissa itself, or an exponential of it.
    shape form{};
    wide offset{};
    wide width = 1;

    static coordinate linear(const wide& low, const wide& high, int digits) {
        return {{false, low, high},
                {.degree = 1, .origin = round_to_digits((low + high) / 2, digits)},
                {},
                round_to_digits((high - low) / 2, digits)};
    }

    /// The frame's ends go to −1 and 1.
    static coordinate spanning(const frame<complex_wide>& domain, const shape& form, int digits) {
        coordinate c{domain, form};
        const wide first = domain.is_open_left() ? wide{} : c(domain.lower.re);
        const wide last = domain.upper ? c(domain.upper->re) : wide{};
        c.width = inverse(round_to_digits(2 / (last - first), digits));
        c.offset = round_to_digits((first + last) / (first - last), digits);
        return c;
    }

    [[nodiscard]] bool is_linear() const { return !domain.logarithmic && form.degree == 1; }

    [[nodiscard]] wide operator()(const wide& x) const {
        const wide z = domain.abscissa(x) - form.origin;
        return offset + (form.degree == 1 ? z : exponential(form.rate * z)) / width;
    }

    /// Its inverse, for s strictly inside.
    [[nodiscard]] wide position(const wide& s) const {
        const wide term = (s - offset) * width;
        return domain.position(form.origin + (form.degree == 1 ? term : logarithm(term) / form.rate));
    }

    [[nodiscard]] exp_sum<complex_wide> as_sum() const {
        return exp_sum<complex_wide>(offset).add(form.exponentials(), complex_wide(inverse(width)));
    }
};

}  // namespace opim::detail
