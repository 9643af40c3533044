#pragma once

// Adapting the mesh to the decay of the coefficients. Where they fall quickly the degree rises; where they do not,
// the piece is cut. Signs that alternate, or all agree, point to trouble at one end, and the cuts then grade toward it.

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "opim/bvp/error_weights.hpp"

namespace opim::detail {

struct refinement_goal {
    /// Tails above `level` are mended, with the aim of reaching `aim`.
    double level;
    double aim;
    /// A tail below this may be left over from the last correction, so it never causes a cut.
    double settled;
};

template <floating T>
class refiner {
public:
    refiner(const setting& task, const error_weights& sizes, refinement_goal goal)
        : task_(&task), sizes_(&sizes), goal_(goal) {}

    /// The largest tail that was mended, and where it lay.
    double worst = -infinity;
    T worst_place{};
    int most_cuts = 0;

    /// Refines `pieces` by the tails of `judged`, which has the same mesh. True if anything changed.
    bool refine(mesh<T>& pieces, const mesh<T>& judged) {
        std::vector<decision> decisions;
        for (std::size_t p = 0; p < pieces.size(); ++p) decisions.push_back(decide(judged[p], p));
        if (worst == -infinity) return false;
        mesh<T> refined;
        for (std::size_t p = 0; p < pieces.size(); ++p) {
            const decision& d = decisions[p];
            if (d.points > limits::degree) {
                throw limit_exceeded("the solution needs a degree above the limit of " +
                                     std::to_string(limits::degree) + "; ask for fewer digits");
            }
            most_cuts = std::max(most_cuts, d.cuts);
            if (d.points != 0) pieces[p].set_points(task_->layout(), d.points);
            if (d.cuts == 0) {
                refined.push_back(std::move(pieces[p]));
            } else {
                cut(task_->layout(), pieces[p], d.side, d.cuts, refined);
            }
        }
        pieces = std::move(refined);
        check_piece_count(pieces.size());
        return true;
    }

    static void check_piece_count(std::size_t count) {
        if (count > limits::pieces) {
            throw limit_exceeded("the solution needs more than the limit of " + std::to_string(limits::pieces) +
                                 " pieces; shorten the domain");
        }
    }

    /// Appends the parts of a piece: its halves if `side` is 0, or else parts that shrink fourfold toward that end.
    static void cut(const slot_layout& layout, const piece<T>& whole, int side, int cuts, mesh<T>& parts) {
        const scoped_bits finer(working_bits + 2L * cuts);
        const T width = whole.right - whole.left;
        T from = whole.left;
        for (int i = 0; i <= cuts; ++i) {
            T to = i == cuts   ? whole.right
                   : side == 0 ? whole.position(T{})
                   : side < 0  ? whole.left + ldexp(width, -2L * (cuts - i))
                               : whole.right - ldexp(width, -2L * (i + 1));
            parts.push_back(whole.restricted(layout, from, to));
            if (i == (side < 0 ? 0 : cuts))
                parts.back().grading = side + (side * whole.grading > 0 ? whole.grading : 0);
            from = std::move(to);
        }
    }

    /// How many fourfold cuts the number type can place in this piece.
    static int room_to_cut(const piece<T>& p) {
        if constexpr (std::same_as<T, double>) {
            return static_cast<int>(std::min(30 - position_bits(p), 250 + log2_size(p.right - p.left)) / 2);
        } else {
            return 1000;
        }
    }

private:
    struct decision {
        std::size_t points = 0;
        int side = 0;
        int cuts = 0;
    };

    decision decide(const piece<T>& p, std::size_t index) {
        const slot_layout& layout = task_->layout();
        double tail = -infinity;
        double middle = -infinity;
        const series<T>* slowest = nullptr;
        for (std::size_t u = 0; u < layout.unknowns(); ++u) {
            const series<T>& top = p.slots[layout.top(u)];
            const double last = log2_tail(top, p.points);
            if (last == -infinity || last - sizes_->top_weight(index, u) <= tail) continue;
            tail = std::min(last - sizes_->top_weight(index, u), 64.0);
            middle = tail + log2_tail(top, p.points / 2) - last;
            slowest = &top;
        }
        if (tail <= goal_.level) return {};
        const double decay = 2 * (middle - tail) / static_cast<double>(p.points);
        // Under a quick, steady decay the error is that of the first coefficient left out, and integration shrinks it.
        if (decay >= 1.2 && tail < -30) tail -= std::min(2 * decay, 8.0) + 3;
        if (tail <= goal_.level) return {};
        const decision made = choose(p, *slowest, tail, decay);
        if ((made.points != 0 || made.cuts != 0) && tail > worst) {
            worst = tail;
            worst_place = p.position(T(made.side));
        }
        return made;
    }

    /// `decay` is in bits for each degree.
    [[nodiscard]] decision choose(const piece<T>& p, const series<T>& top, double tail, double decay) const {
        const auto n = static_cast<double>(p.points);
        // The factorisation of a piece grows with the cube of its unknowns, so large systems prefer short pieces.
        const bool large = task_->layout().unknowns() > 4;
        const double modest = large ? 24 : 48;
        const auto needed = [&](double level) { return n + std::max(tail - level, 0.0) / std::max(decay, 0.01) + 2; };
        if (decay >= (large ? 2.0 : 1.2) || needed(task_->target) <= modest) {
            return {transform_length(
                static_cast<std::size_t>(std::min(needed(std::min(goal_.aim, goal_.level)), 2 * n + 32)))};
        }
        const bool rounding_noise = std::same_as<T, double> && tail < -34 && decay < 0.3 && p.grading == 0;
        if (tail < goal_.settled || rounding_noise) return {};
        const int side = troubled_side(top);
        if (side == 0 && n < modest * 0.6) return {transform_length(2 * p.points)};
        const int streak = std::clamp(side * p.grading - 1, 0, 4);
        const int useful = static_cast<int>(std::max(1.0, (tail - std::min(goal_.level, task_->target - 14)) * 0.6));
        return {0, side, std::max(0, std::min({1 << streak, useful, room_to_cut(p)}))};
    }

    static int troubled_side(const series<T>& c) {
        const long exponent = -std::lround(log2_largest<T>(c));
        double total = 0;
        double plain = 0;
        double alternating = 0;
        for (std::size_t k = c.size() / 2; k < c.size(); ++k) {
            const auto value = convert<double>(c[k], exponent);
            total += std::abs(value);
            plain += value;
            alternating += k % 2 == 0 ? value : -value;
        }
        if (std::abs(plain) > 0.95 * total && std::abs(alternating) < 0.6 * total) return 1;
        return std::abs(alternating) > 0.95 * total && std::abs(plain) < 0.6 * total ? -1 : 0;
    }

    const setting* task_;
    const error_weights* sizes_;
    refinement_goal goal_;
};

/// Where the coefficients fall geometrically to the iterate's error, raises the degree to what the next step will need.
/// True if any piece changed.
template <floating T>
bool grow_ahead(const setting& task, mesh<T>& pieces, double error, double aim) {
    const slot_layout& layout = task.layout();
    const std::vector<double> sizes = magnitudes_of(pieces, layout, task.open_left, task.open_right);
    bool changed = false;
    for (std::size_t p = 0; p < pieces.size(); ++p) {
        double needed = 0;
        for (std::size_t u = 0; u < layout.unknowns(); ++u) {
            const std::size_t slot = layout.offsets[u] + layout.promised(u) - 1;
            const series<T>& c = pieces[p].slots[slot];
            const double level = sizes[p * layout.slots + slot] + error + 6;
            const std::size_t length = significant_length(c, level);
            if (length < 8) continue;
            const double decay = (log2_tail(c, length / 2) - level) / (static_cast<double>(length) / 2 + 2);
            if (decay >= 1.2) needed = std::max(needed, static_cast<double>(length) + (error + 12 - aim) / decay);
        }
        if (needed <= static_cast<double>(pieces[p].points)) continue;
        pieces[p].set_points(layout, transform_length(std::min(static_cast<std::size_t>(needed), limits::degree)));
        changed = true;
    }
    return changed;
}

}  // namespace opim::detail
