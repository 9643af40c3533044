#pragma once

// One unknown of a true solution, as a tolerance sees it: the size against which each derivative's error counts, and on
// a half line how far out it still changes.

#include <algorithm>
#include <vector>

#include "opim/solution/sampling.hpp"

namespace opim::detail {

class unknown_profile {
public:
    /// On a half line the size up to a point can be as good as zero. It counts as at least 2^this of the size up to
    /// `width`.
    static constexpr double least_share = -10;

    unknown_profile(const shared_state& reference, std::size_t unknown) : reference_(reference), unknown_(unknown) {
        const std::size_t first = reference->layout.offsets[unknown];
        points_.push_back(reference->lower);
        for (const piece<wide>& p : reference->pieces.chebyshev()) {
            const wide_vector added = sample_points({p.left, p.right}, 4 + p.slots[first].size());
            points_.insert(points_.end(), added.begin() + 1, added.end());
        }
        const piece<wide>& far = reference->pieces.chebyshev().back();
        for (std::size_t k = 0; k < reference->layout.promised(unknown); ++k) {
            curves_.emplace_back(reference, unknown, k);
            std::vector<double>& sizes = sizes_.emplace_back();
            std::vector<double>& departures = departures_.emplace_back();
            for (const wide& x : points_) {
                const wide here = value(k, x);
                sizes.push_back(std::max(sizes.empty() ? -infinity : sizes.back(), log2_size(here)));
                if (is_half_line())
                    departures.push_back(log2_size(here - value_of(far.slots[first + k], far.local(x))));
            }
            // What cannot be told from zero is held to the tolerance itself.
            constexpr double distinct_bits = 6;
            const bool is_nothing = sizes.back() <= curves_[k].error() + distinct_bits;
            if (is_nothing) departures.assign(departures.size(), -infinity);
            if (is_nothing || !is_half_line()) sizes.assign(sizes.size(), is_nothing ? 0 : sizes.back());
        }
        if (is_half_line()) measure_width();
    }

    [[nodiscard]] const shared_state& reference() const { return reference_; }
    [[nodiscard]] std::size_t unknown() const { return unknown_; }
    [[nodiscard]] bool is_half_line() const { return !is_finite(reference_->upper); }
    /// How many derivatives the tolerance covers, from order 0.
    [[nodiscard]] std::size_t orders() const { return curves_.size(); }
    [[nodiscard]] wide value(std::size_t order, const wide& x) const { return curves_[order].rough(x); }

    /// log₂ of the size against which an error at x counts, where the derivative has the value `here`.
    [[nodiscard]] double scale(std::size_t order, const wide& x, const wide& here) const {
        return std::max(sizes_[order][place_of(x)], log2_size(here));
    }

    /// The Chebyshev coefficients that matter on a piece, at this log₂ of the tolerance.
    [[nodiscard]] std::size_t detail_of(const piece<wide>& p, double level) const {
        std::size_t length = 1;
        for (std::size_t k = 0; k < orders(); ++k) {
            const series<wide>& c = p.slots[reference_->layout.offsets[unknown_] + k];
            length = std::max(length, significant_length(c, sizes_[k][place_of(p.left)] + level));
        }
        return length;
    }

    /// On a half line: the distance within which it has done half of its settling.
    [[nodiscard]] const wide& width() const { return width_; }

    /// On a half line: the distance beyond which it is within 2^level of the polynomial to which it settles.
    [[nodiscard]] wide extent(double level) const {
        std::size_t last = 0;
        for (std::size_t k = 0; k < orders(); ++k) {
            for (std::size_t i = last; i + 1 < points_.size(); ++i)
                last = departures_[k][i] > sizes_[k][i] + level ? i + 1 : last;
        }
        return std::max(points_[last] - points_[0], width_);
    }

    /// The degree of that polynomial.
    [[nodiscard]] std::size_t far_degree() const {
        return significant_length(reference_->pieces.chebyshev().back().slots[reference_->layout.offsets[unknown_]],
                                  -infinity) -
               1;
    }

    /// Twice the bits take twice the distance under an exponential decay, and far more under a power.
    [[nodiscard]] bool decays_like_power() const {
        constexpr double level = -16;
        return is_half_line() && extent(2 * level) > 4 * extent(level);
    }

private:
    using wide_vector = std::vector<wide>;

    [[nodiscard]] std::size_t place_of(const wide& x) const {
        return static_cast<std::size_t>(std::upper_bound(points_.begin() + 1, points_.end(), x) - points_.begin()) - 1;
    }

    void measure_width() {
        const std::vector<double>& departures = departures_[0];
        const double half = *std::max_element(departures.begin(), departures.end()) - 1;
        std::size_t last = 0;
        for (std::size_t i = 0; i + 1 < points_.size(); ++i) last = departures[i] > half ? i + 1 : last;
        width_ = last == 0 ? wide(1) : points_[last] - points_[0];
        for (std::vector<double>& sizes : sizes_) {
            const double core = sizes[place_of(points_[0] + width_)];
            for (double& size : sizes) size = std::max(size, (std::isfinite(core) ? core : sizes.back()) + least_share);
        }
    }

    shared_state reference_;
    std::size_t unknown_;
    std::vector<derivative_curve> curves_;
    wide_vector points_;
    /// For each order and point: log₂ of the size that counts there, and of the distance from the far polynomial.
    std::vector<std::vector<double>> sizes_;
    std::vector<std::vector<double>> departures_;
    wide width_;
};

}  // namespace opim::detail
