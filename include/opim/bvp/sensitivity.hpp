#pragma once

// A smooth solution needs few nodes even where the equation has fast modes, and on so few a mode that is resonant, or
// that magnifies every error, looks harmless. So a boundary value problem is also forced slightly, and the mesh must
// roughly resolve that response too.

#include <algorithm>
#include <cmath>
#include <vector>

#include "opim/bvp/newton.hpp"

namespace opim::detail {

/// True if the response is not resolved. `pieces` then holds the iterate on a finer mesh.
template <floating T>
bool refine_for_response(const newton<T>& iteration, mesh<T>& pieces) {
    const setting& task = iteration.task();
    const slot_layout& layout = task.layout();
    const std::vector<coupling>& couplings = task.equations->equations.couplings;
    const std::vector<std::vector<T>>& coefficients = iteration.sampled.derivative.coefficients;
    const double length = log2_size(task.right - task.left);
    std::vector<double> natural(layout.slots);
    for (std::size_t slot = 0; slot < layout.slots; ++slot) {
        const std::size_t first = layout.offsets[layout.unknown_of(slot)];
        const double size = iteration.sizes.weights[first];
        natural[slot] = (std::isfinite(size) ? size : 0) - static_cast<double>(slot - first) * length;
    }
    mesh<T> response;
    {
        const scoped_bits rough(64);
        // Each highest derivative is pushed by a smooth function without symmetry, which excites every mode.
        residuals<T> forcing{{},
                             std::vector<T>(iteration.sampled.residual.jumps.size()),
                             std::vector<T>(iteration.sampled.residual.conditions.size())};
        for (std::size_t p = 0; p < iteration.pieces.size(); ++p) {
            const std::size_t n = iteration.pieces[p].points;
            std::vector<T>& values = forcing.equations.emplace_back(n * layout.unknowns());
            const auto transform = cosine_transform<double>::of_length(n);
            const piece<double> share{
                static_cast<double>((wide(iteration.pieces[p].left) - task.left) / (task.right - task.left)),
                static_cast<double>((wide(iteration.pieces[p].right) - task.left) / (task.right - task.left))};
            for (std::size_t c = 0; c < couplings.size(); ++c) {
                const auto [e, slot] = couplings[c];
                if (slot != layout.top(e)) continue;
                const T push = power_of_two<T>(natural[slot] + scattered(e));
                for (std::size_t j = 0; j < n; ++j)
                    values[e * n + j] =
                        push * coefficients[p][c * n + j] * T(1 / (1.3 - share.position(transform->node(j))));
            }
        }
        response = as_functions(layout, iteration.pieces, iteration.factored().correction_for(forcing));
    }
    // Growth hides the unresolved pieces behind it, so each is judged by its own size.
    std::vector<double> floors(layout.slots, -infinity);
    error_weights sizes;
    sizes.measure(task, response, floors);
    bool resolved = true;
    for (std::size_t p = 0; p < response.size(); ++p) {
        for (std::size_t slot = 0; slot < layout.slots; ++slot) {
            double& weight = sizes.weights[p * layout.slots + slot];
            weight = std::max(log2_largest<T>(response[p].slots[slot]), std::min(weight, natural[slot]) - 4);
        }
        for (std::size_t u = 0; u < layout.unknowns(); ++u)
            resolved = resolved &&
                       !(log2_tail(response[p].slots[layout.top(u)], response[p].points) > sizes.top_weight(p, u) - 4);
    }
    if (resolved) return false;
    pieces = iteration.pieces;
    return grade_for_layers(task, pieces, coefficients) ||
           refiner<T>(task, sizes, {-4, -8, -infinity}).refine(pieces, response);
}

/// The solution on a mesh that resolves the response. Empty if its own does, or if none of moderate size does.
template <floating T>
mesh<wide> refined_for_sensitivity(const newton<T>& certified) {
    const setting& task = certified.task();
    const scoped_bits finer(certified.bits() + 64);
    mesh<T> first;
    if (task.is_partial || task.is_open() || !refine_for_response(certified, first)) return {};
    newton<wide> probe(task, convert_mesh<wide>(first), task.target);
    for (int round = 0; round < 24 && probe.pieces.size() < 2'000 + certified.pieces.size(); ++round) {
        probe.set_precision(task.target);
        probe.next_correction(detail_level::linearised);
        if (probe.factored().log2_inverse_norm() > 1'000) break;
        mesh<wide> refined;
        if (!refine_for_response(probe, refined)) return std::move(probe.pieces);
        probe.pieces = std::move(refined);
    }
    if (probe.factored().log2_inverse_norm() < 42) return {};
    probe.fail(trouble::singular, probe.troubled_place());
}

}  // namespace opim::detail
