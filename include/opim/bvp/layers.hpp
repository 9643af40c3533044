#pragma once

// Modes of the correction equation that are much faster than a piece is wide. Their rates are estimated from the loops
// by which an unknown acts on its own highest derivative, directly or through one other unknown.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "opim/basis/mesh.hpp"
#include "opim/problem/model.hpp"

namespace opim::detail {

/// Where the fastest modes die out. Those that oscillate, or that change their kind within a piece, die out `nowhere`.
enum class decay_direction : std::uint8_t { nowhere, rightward, leftward, both_ways };

struct fast_modes {
    /// log₂ of their rate in the middle of a piece, times its half width.
    double stiffness = -infinity;
    decay_direction decay = decay_direction::nowhere;
};

class mode_finder {
public:
    explicit mode_finder(const model& equations) {
        const slot_layout& layout = equations.layout;
        const std::vector<coupling>& couplings = equations.equations.couplings;
        std::vector<std::size_t> leading(layout.unknowns(), none);
        for (std::size_t c = 0; c < couplings.size(); ++c) {
            if (couplings[c].slot == layout.top(couplings[c].equation)) leading[couplings[c].equation] = c;
        }
        for (std::size_t c = 0; c < couplings.size(); ++c) {
            const auto [e, slot] = couplings[c];
            const std::size_t u = layout.unknown_of(slot);
            if (u < e || leading[e] == none || leading[u] == none) continue;
            const std::size_t depth = layout.top(u) - slot;
            if (u == e && depth > 0) loops_.push_back({{c, leading[e]}, {none, none}, depth});
            if (u == e) continue;
            for (const coupling& back : std::ranges::equal_range(couplings, u, {}, &coupling::equation)) {
                if (layout.unknown_of(back.slot) != e || depth + layout.top(e) == back.slot) continue;
                const auto index = static_cast<std::size_t>(&back - couplings.data());
                loops_.push_back({{c, leading[e]}, {index, leading[u]}, depth + layout.top(e) - back.slot});
            }
        }
    }

    /// `coefficients` are those of the couplings at the nodes of the piece.
    template <floating T>
    [[nodiscard]] fast_modes on(const piece<T>& p, const std::vector<T>& coefficients) const {
        fast_modes found = at_node(p.points / 2, p.points, coefficients);
        found.stiffness += log2_size(p.half_width());
        for (const std::size_t j : {std::size_t{0}, p.points - 1}) {
            if (found.stiffness < 0 || at_node(j, p.points, coefficients).decay != found.decay)
                found.decay = decay_direction::nowhere;
        }
        return found;
    }

private:
    /// A coupling, and that of its equation to its own highest derivative.
    struct link {
        std::size_t coupling;
        std::size_t leading;
    };
    /// The rate to the power `depth` is the product of the links.
    struct loop {
        link out;
        link back;
        std::size_t depth;
    };

    template <floating T>
    [[nodiscard]] fast_modes at_node(std::size_t j, std::size_t points, const std::vector<T>& coefficients) const {
        fast_modes fastest;
        for (const loop& path : loops_) {
            double size = 0;
            bool is_positive = true;
            for (const link& part : {path.out, path.back}) {
                if (part.coupling == none) continue;
                const T& own = coefficients[part.coupling * points + j];
                const T& leading = coefficients[part.leading * points + j];
                size += is_zero(leading) ? -infinity : log2_size(own) - log2_size(leading);
                is_positive = is_positive == ((own < 0) != (leading < 0));
            }
            size /= static_cast<double>(path.depth);
            if (size > fastest.stiffness) fastest = {size, direction_of(path.depth, is_positive)};
        }
        return fastest;
    }

    /// For the roots of λ^depth = ±1.
    static decay_direction direction_of(std::size_t depth, bool is_positive) {
        if (depth == 1) return is_positive ? decay_direction::leftward : decay_direction::rightward;
        const bool has_imaginary_root = depth % 2 == 0 && is_positive == (depth % 4 == 0);
        return has_imaginary_root ? decay_direction::nowhere : decay_direction::both_ways;
    }

    std::vector<loop> loops_;
};

/// Collocation does not damp a mode that is far too fast for a piece. It passes through as a polynomial that vanishes
/// at the nodes, and so shows as a spike beyond their number in a lower derivative.
template <floating T>
bool carries_fast_mode(const slot_layout& layout, const piece<T>& p) {
    // In bits above the coefficients before it. Those of a smooth function fall there.
    constexpr double spike = 2;
    return std::ranges::any_of(layout.states, [&](std::size_t slot) {
        const series<T>& c = p.slots[slot];
        return c.size() > p.points &&
               log2_largest(std::span<const T>(c).subspan(p.points)) > log2_tail(c, p.points) + spike;
    });
}

}  // namespace opim::detail
