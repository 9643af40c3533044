#pragma once

// The sizes against which errors are judged and by which the correction equation is scaled. All are base-2
// logarithms, listed slot by slot for one piece after another.

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "opim/bvp/setting.hpp"

namespace opim::detail {

/// How far below its natural size a slot is still steered by its own magnitude. Anything smaller may be the rounding
/// error of a zero, which no iteration can resolve; it is judged only at the end.
inline constexpr double steering_range = 30;

/// The largest magnitude of each slot: over the whole mesh, or up to each piece where one end is open.
template <floating T>
std::vector<double> magnitudes_of(const mesh<T>& pieces, const slot_layout& layout, bool open_left, bool open_right) {
    const std::size_t slots = layout.slots;
    std::vector<double> sizes(pieces.size() * slots, -infinity);
    for (std::size_t u = 0; u < layout.unknowns(); ++u) {
        for (std::size_t slot = layout.offsets[u]; slot < layout.offsets[u] + layout.promised(u); ++slot) {
            double running = -infinity;
            for (std::size_t i = 0; i < pieces.size(); ++i) {
                const std::size_t p = open_left ? pieces.size() - 1 - i : i;
                sizes[p * slots + slot] = running = std::max(running, log2_magnitude(pieces[p].slots[slot]));
            }
            for (std::size_t p = 0; open_left == open_right && p < pieces.size(); ++p)
                sizes[p * slots + slot] = running;
        }
    }
    return sizes;
}

class error_weights {
public:
    /// `floors` holds the least weight of each slot, and is raised as larger iterates are seen.
    template <floating T>
    void measure(const setting& task, const mesh<T>& pieces, std::vector<double>& floors) {
        layout_ = &task.layout();
        const std::size_t slots = layout_->slots;
        magnitudes = magnitudes_of(pieces, *layout_, task.open_left, task.open_right);
        weights.resize(magnitudes.size());
        half_widths_.clear();
        length_ = log2_size(pieces.back().right - pieces.front().left);
        for (std::size_t p = 0; p < pieces.size(); ++p) {
            half_widths_.push_back(log2_size(pieces[p].right - pieces[p].left) - 1);
            for (std::size_t u = 0; u < layout_->unknowns(); ++u) {
                for (std::size_t k = 0; k < layout_->promised(u); ++k) {
                    const std::size_t slot = layout_->offsets[u] + k;
                    const double own = magnitudes[p * slots + slot];

                    if (!task.is_open()) floors[slot] = std::max(floors[slot], own - steering_range);
                    const double implied =
                        k == 0 ? -infinity
                               : weights[p * slots + slot - 1] - std::max(length_, task.span) - steering_range;
                    weights[p * slots + slot] = std::max({own, floors[slot], implied});
                }
            }
        }
    }

    /// The relative size of a change, which is at most 1.
    [[nodiscard]] double relative(const std::vector<double>& sizes) const { return relative(sizes, sizes); }

    /// The same, but where `yardstick` exceeds the iterate, the change is measured against that.
    [[nodiscard]] double relative(const std::vector<double>& sizes, const std::vector<double>& yardstick) const {
        double worst = -infinity;
        for_each_promised([&](std::size_t place) {
            if (sizes[place] == infinity) worst = infinity;
            if (std::isfinite(sizes[place]))
                worst = std::max(
                    worst, sizes[place] - std::max(weights[place],
                                                   std::min(yardstick[place], std::numeric_limits<double>::max())));
        });
        return worst;
    }

    /// The same for the correction that remains after a step. An unknown that only now comes to life, as w does in
    /// w′ = v² from v = 0, has no size to be measured against, and is passed over while others have.
    [[nodiscard]] double remaining(const std::vector<double>& sizes, const std::vector<double>& step) const {
        // In bits: more than any damped step could make an established unknown grow.
        constexpr double birth = 20;
        std::vector<double> established = sizes;
        bool any = false;
        for_each_promised([&](std::size_t place) {
            const bool newborn =
                sizes[place] < infinity && std::max(magnitudes[place], step[place]) < sizes[place] - birth;
            if (newborn) established[place] = -infinity;
            any = any || (!newborn && std::isfinite(step[place]));
        });
        return relative(any ? established : sizes, step);
    }

    /// The size of an error in an unknown's highest derivative on a piece that just matches the weights.
    [[nodiscard]] double top_weight(std::size_t p, std::size_t u) const {
        const double* own = &weights[p * layout_->slots + layout_->offsets[u]];
        double weight = own[0];
        for (std::size_t k = 1; k <= layout_->orders[u]; ++k) {
            weight = std::min(weight - half_widths_[p], k < layout_->orders[u] ? own[k] : infinity);
        }
        return weight;
    }

    [[nodiscard]] std::vector<long> column_exponents() const {
        // A derivative's column is scaled at most this many bits below what its function and the domain suggest.
        constexpr double flatness = 4;
        std::vector<long> exponents(weights.size());
        double fallback = -infinity;
        for (const std::size_t slot : layout_->offsets) fallback = std::max(fallback, weights[slot]);
        for (std::size_t p = 0; p < half_widths_.size(); ++p) {
            for (std::size_t u = 0; u < layout_->unknowns(); ++u) {
                const std::size_t first = p * layout_->slots + layout_->offsets[u];
                double scale = std::isfinite(weights[first]) ? weights[first] : std::isfinite(fallback) ? fallback : 0;
                for (std::size_t k = 0; k <= layout_->orders[u]; ++k) {
                    if (k > 0) {
                        const double own = k < layout_->orders[u]
                                               ? std::max(weights[first + k], scale - length_ - flatness)
                                               : infinity;
                        scale = std::min(own, scale - half_widths_[p]);
                    }
                    exponents[first + k] = std::lround(scale);
                }
            }
        }
        return exponents;
    }

    template <std::invocable<std::size_t> Visit>
    void for_each_promised(Visit visit) const {
        for (std::size_t first = 0; first < weights.size(); first += layout_->slots) {
            for (std::size_t u = 0; u < layout_->unknowns(); ++u) {
                for (std::size_t k = 0; k < layout_->promised(u); ++k) visit(first + layout_->offsets[u] + k);
            }
        }
    }

    /// What the promise of accuracy is relative to, and what the iteration steers by.
    std::vector<double> magnitudes;
    std::vector<double> weights;

private:
    const slot_layout* layout_ = nullptr;
    std::vector<double> half_widths_;
    double length_ = 0;
};

/// A size that exceeds its error by this many bits is not zero.
inline constexpr double distinct_bits = 6;

/// An error relative to the magnitude that the promise names. A slot that cannot be told from zero is taken as zero
/// throughout once it has fallen below its weight by the whole target.
inline double promised_ratio(double error, double magnitude, double weight, double target) {
    if (error == -infinity) return error;
    return error - (magnitude > error + distinct_bits
                        ? magnitude
                        : std::min(std::max(weight, error), 0.0) + target + steering_range);
}

}  // namespace opim::detail
