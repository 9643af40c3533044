#pragma once

// Guesses into a problem's natural units, and results back into the user's. Both are exact.

#include "opim/basis/mesh.hpp"
#include "opim/basis/seed.hpp"
#include "opim/problem/units.hpp"

namespace opim::detail {

inline seed in_natural_units(seed guess, const unit_system& units) {
    if (units.is_plain()) return guess;
    for (wide& x : guess.breaks) x = exactly_scaled(x, -units.variable);
    for (std::size_t u = 0; u < guess.functions.size(); ++u) {
        if (!guess.covers(u)) continue;
        guess.functions[u] = [f = guess.functions[u], own = units.unknowns[u], length = units.variable](std::size_t k,
                                                                                                        const wide& x) {
            return exactly_scaled(f(k, exactly_scaled(x, length)), static_cast<long>(k) * length - own);
        };
    }
    return guess;
}

template <floating T>
mesh<T> in_user_units(mesh<T> pieces, const slot_layout& layout, const unit_system& units) {
    if (units.is_plain()) return pieces;
    for (piece<T>& p : pieces) {
        for (T* end : {&p.left, &p.right}) *end = exactly_scaled(*end, units.variable);
        for (std::size_t slot = 0; slot < layout.slots; ++slot) {
            const long exponent = units.of_slot(layout, slot);
            for (T& c : p.slots[slot]) c = exactly_scaled(std::move(c), exponent);
        }
    }
    return pieces;
}

}  // namespace opim::detail
