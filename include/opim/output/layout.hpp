#pragma once

// What is shown of a solution: the terms of a formula, or the Chebyshev coefficients of its pieces.

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "opim/output/notation.hpp"
#include "opim/solution/state.hpp"

namespace opim::detail {

/// A formula's terms. The digits asked for are those of its values, so the coefficients get the digits that cancel
/// too, unless they are few. A formula to a tolerance always shows the digits on which that depends.
inline std::vector<signed_product> formula_terms(const solution_state& s, std::size_t unknown, notation style) {
    const closed_form& formula = s.formula.value();
    const auto lost = static_cast<int>(formula.cancellation(unknown) / bits_per_digit);
    style.digits = formula.rounded_terms.empty()
                       ? std::min(style.digits, s.digits + 2) + (lost < 3 ? 0 : lost)
                       : std::max(formula.rounded_digits, std::min(style.digits, s.digits + 2));
    style.use_frame(formula.domain);
    std::vector<signed_product> terms;
    for (const real_term<complex_wide>& t : formula.terms(unknown))
        terms.push_back(style.times(style.coefficient(t.coefficient.re), t.form));
    return terms;
}

/// The pieces of one slot, cut off at the digits shown.
inline mesh<wide> shown_pieces(const mesh<wide>& pieces, std::size_t slot, int digits, bool running_scale) {
    double size = -unbounded;
    for (const piece<wide>& p : running_scale ? mesh<wide>{} : pieces)
        size = std::max(size, log2_largest<wide>(p.slots[slot]));
    mesh<wide> shown;
    for (const piece<wide>& p : pieces) {
        series<wide> c = p.slots[slot];
        size = std::max(size, log2_largest<wide>(c));
        const double level = size - (digits + 0.5) * bits_per_digit;
        c.resize(significant_length(c, level));
        for (wide& value : c) value = log2_size(value) < level - 4 ? wide{} : value;
        shown.push_back({p.left, p.right, c.size(), {std::move(c)}});
    }
    return shown;
}

/// The digits that an end of a piece needs if values on it are to keep `digits`.
inline int position_digits(const piece<wide>& p, int digits) {
    return digits + static_cast<int>(position_bits(p) / bits_per_digit);
}

}  // namespace opim::detail
