#pragma once

// A guess on a far longer mesh, for unknowns that decay like powers of the distance. Such a solution repeats itself at
// each scale, so a stretched copy of its outer part is a good guess, and brings a fitting mesh with it.

#include <algorithm>
#include <vector>

#include "opim/basis/mesh.hpp"

namespace opim::detail {

/// The doublings of the distance in one stretch.
inline constexpr long stretch_bits = 4;

/// The part of a mesh between two points.
template <floating T>
mesh<T> part_between(const slot_layout& layout, const mesh<T>& pieces, const T& a, const T& b) {
    mesh<T> parts;
    for (const piece<T>& p : pieces) {
        const T from = std::max(p.left, std::min(a, b));
        const T to = std::min(p.right, std::max(a, b));
        if (from < to) parts.push_back(from == p.left && to == p.right ? p : p.restricted(layout, from, to));
    }
    return parts;
}

/// Stretches one end several times. It has already gone through these `doublings`.
template <floating T>
void stretch(const slot_layout& layout, mesh<T>& pieces, const T& anchor, bool right, double doublings, int times) {
    // The conditions at the end distort the last two doublings. They are felt much further in, where the decay is
    // measured if there is room.
    constexpr long distorted = 2;
    constexpr long undisturbed = 12;
    const auto end = [&] { return right ? pieces.back().right : pieces.front().left; };
    const auto moved = [&](const T& x, long bits) { return anchor + ldexp(x - anchor, bits); };
    const long inside = std::clamp(static_cast<long>(doublings) / 3, distorted, undisturbed);
    std::vector<T> limits;
    std::vector<T> decays;
    for (const std::size_t slot : layout.offsets) {
        const auto change = [&](long bits) {
            return value_of(pieces, slot, moved(end(), -bits)) - value_of(pieces, slot, moved(end(), -bits - 1));
        };
        const T decay = change(inside) / change(inside + stretch_bits);
        decays.push_back(decay > 0 && decay < 1 ? decay : T{});
        limits.push_back(value_of(pieces, slot, end()));
    }
    for (int done = 0; done < times; ++done) {
        const T joint = moved(end(), -distorted);
        mesh<T> outer = part_between(layout, pieces, moved(end(), -distorted - stretch_bits), end());
        pieces = part_between(layout, pieces, right ? pieces.front().left : pieces.back().right, joint);
        for (piece<T>& p : outer) {
            for (std::size_t u = 0; u < layout.unknowns(); ++u) {
                const std::size_t first = layout.offsets[u];
                p.slots[first][0] -= limits[u];
                for (std::size_t k = 0; k <= layout.orders[u]; ++k) {
                    for (T& c : p.slots[first + k]) c = ldexp(c * decays[u], -stretch_bits * static_cast<long>(k));
                }
                p.slots[first][0] += limits[u];
            }
            p = {moved(p.left, stretch_bits), moved(p.right, stretch_bits), p.points, std::move(p.slots)};
        }
        (right ? outer.front().left : outer.back().right) = joint;
        pieces.insert(right ? pieces.end() : pieces.begin(), outer.begin(), outer.end());
    }
}

}  // namespace opim::detail
