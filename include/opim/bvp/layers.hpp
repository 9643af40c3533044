#pragma once

// Modes of the correction equation that are much faster than a piece is wide.

#include <algorithm>
#include <cmath>
#include <vector>

#include "opim/bvp/refine.hpp"

namespace opim::detail {

/// log₂ of the fastest rate at which the correction equation can vary in the middle of a piece, times its half width.
template <floating T>
double stiffness(const model& equations, const piece<T>& p, const std::vector<T>& coefficients) {
    const std::vector<coupling>& couplings = equations.equations.couplings;
    const auto size_of = [&](std::size_t c) { return log2_size(coefficients[c * p.points + p.points / 2]); };
    std::vector<double> leading(equations.layout.unknowns(), infinity);
    for (std::size_t c = 0; c < couplings.size(); ++c) {
        if (couplings[c].slot == equations.layout.top(couplings[c].equation))
            leading[couplings[c].equation] = size_of(c);
    }
    double fastest = -infinity;
    for (std::size_t c = 0; c < couplings.size(); ++c) {
        const auto [e, slot] = couplings[c];
        if (slot < equations.layout.offsets[e] || slot >= equations.layout.top(e) || !std::isfinite(leading[e]))
            continue;
        fastest = std::max(fastest, (size_of(c) - leading[e]) / static_cast<double>(equations.layout.top(e) - slot));
    }
    return fastest + log2_size(p.half_width());
}

/// A boundary layer far thinner than the nodes' spacing spoils every piece alike, so the tails cannot say where it
/// is. The stiffness can: this grades the mesh toward one end until a piece is as thin as a layer could be.
template <floating T>
bool grade_for_layer(const slot_layout& layout, mesh<T>& pieces, int side, double stiffness_there) {
    // log₂ of the stiffness that a piece of low degree resolves, and of the most that is graded for at once.
    constexpr double resolved = 4;
    constexpr double stiffest = 200;
    const auto end = side < 0 ? pieces.begin() : pieces.end() - 1;
    const int cuts =
        std::min(static_cast<int>(std::clamp(stiffness_there - resolved, 0.0, stiffest) / 2), room_to_cut(*end));
    if (cuts < 2) return false;
    mesh<T> parts;
    cut(layout, *end, side, cuts, parts);
    pieces.insert(pieces.erase(end), parts.begin(), parts.end());
    return true;
}

/// The same for each finite end. True if the mesh changed.
template <floating T>
bool grade_for_layers(const setting& task, mesh<T>& pieces, const std::vector<std::vector<T>>& coefficients) {
    const double left = stiffness(*task.equations, pieces.front(), coefficients.front());
    const double right = stiffness(*task.equations, pieces.back(), coefficients.back());
    const bool graded = !task.open_left && grade_for_layer(task.layout(), pieces, -1, left);
    return (!task.open_right && grade_for_layer(task.layout(), pieces, 1, right)) || graded;
}

}  // namespace opim::detail
