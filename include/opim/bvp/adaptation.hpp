#pragma once

// The refinements of one run, and whether they lead anywhere. Refinement that lowers no tail, or that has no end, means
// rounding noise or a singularity.

#include <algorithm>
#include <optional>

#include "opim/bvp/linearisation.hpp"
#include "opim/bvp/refine.hpp"

namespace opim::detail {

/// Enough for a distant step to point the right way.
inline constexpr refinement_goal rough_resolution{-12, -20, -infinity};

template <floating T>
class mesh_adaptation {
public:
    /// log₂ of the lowest that the worst tail has been, and where the mesh was last changed.
    double best_tail = infinity;
    std::optional<T> last_change;
    /// Set when a good share of the pieces was halved to no effect, as it is under rounding noise.
    bool suspects_noise = false;

    /// Refines `pieces` by the tails of `judged`, which has the same mesh. True if anything changed.
    bool refine(const linearisation<T>& linear, mesh<T>& pieces, const mesh<T>& judged, const error_weights& weights,
                refinement_goal goal) {
        const setting& task = linear.task();
        refiner<T> adapt(task, weights, goal);
        const std::size_t count = pieces.size();
        if (!adapt.refine(pieces, judged, linear.modes)) return false;
        suspects_noise =
            adapt.most_cuts == 1 && pieces.size() > count + count / 4 + 1 && adapt.worst > best_tail - clear_gain;
        fruitless_cuts_ = adapt.worst < best_tail - 1 ? 0 : fruitless_cuts_ + std::max(adapt.most_cuts, 1);
        if (fruitless_cuts_ == 0) best_tail = adapt.worst;
        double narrowest = infinity;
        for (const piece<T>& p : pieces) narrowest = std::min(narrowest, log2_size(p.right - p.left));
        const double depth = log2_size(task.right - task.left) - narrowest;
        if (fruitless_cuts_ > most_fruitless_cuts || depth > deepest_layer - task.target / least_exponent)
            throw stalled(trouble::unresolved, wide(adapt.worst_place));
        last_change = adapt.worst_place;
        return true;
    }

    /// The same for the result of a distant step.
    bool refine_for_step(const linearisation<T>& linear, mesh<T>& pieces, const mesh<T>& trial) {
        if (refine(linear, pieces, trial, linear.weights_for(trial), rough_resolution)) return true;
        last_change.reset();
        best_tail = infinity;
        return false;
    }

private:
    /// In bits. Halving a piece gains more than this on any function that is not noise.
    static constexpr double clear_gain = 3;
    /// The tails stay level until the pieces are as thin as a layer, so this many cuts reach one of 10⁻¹⁴ at least.
    static constexpr int most_fruitless_cuts = 48;
    /// The narrowest piece is enough for a layer this many bits thinner than the domain, and beside that for a power of
    /// the distance with this exponent.
    static constexpr double deepest_layer = 200;
    static constexpr double least_exponent = 1.0 / 12;

    int fruitless_cuts_ = 0;
};

}  // namespace opim::detail
