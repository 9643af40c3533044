#pragma once

// Any function as a piecewise polynomial, and the roots of one.

#include <algorithm>
#include <array>
#include <bit>
#include <functional>
#include <optional>
#include <vector>

#include "opim/basis/mesh.hpp"

namespace opim::detail {

using real_function = std::function<wide(const wide&)>;

/// The points at which a stretch is sampled first.
inline constexpr std::size_t first_points = 16;

/// Places within a piece at which noise is probed. They share no symmetry, and are no nodes.
inline constexpr std::array noise_probes{-0.71, 0.13, 0.87};

struct approximation {
    /// Each has one slot.
    mesh<wide> pieces;
    /// log₂ of the function's size, and of the error that was allowed.
    double magnitude = -infinity;
    double level = -infinity;
};

inline piece<wide> sampled_piece(const real_function& f, const wide& left, const wide& right, std::size_t points) {
    static const slot_layout single{{0}, {0}, {}, 1};
    piece<wide> result{left, right, points, {{}}};
    result.interpolate(single, 0, [&](std::size_t, const wide& x) { return f(x); });
    return result;
}

/// Whether ever more pieces cover ever less, as they do for sin(1/x). Those that are graded toward a root shrink far
/// faster.
inline bool crowds_toward_a_point(const mesh<wide>& pieces) {
    constexpr std::size_t many = 256;
    // log₂ of the way that a doubling of the pieces covers, over that of the doubling before.
    constexpr double least_shrinking = -0.5;
    constexpr double most_shrinking = -4;
    const std::size_t n = pieces.size();
    const auto shrinks = [&](std::size_t end) {
        const auto way = [&](std::size_t to) { return log2_size(pieces[to - 1].right - pieces[to / 2].left); };
        return std::clamp(way(end) - way(end / 2), most_shrinking, least_shrinking) == way(end) - way(end / 2);
    };
    return n >= many && std::has_single_bit(n) && shrinks(n) && shrinks(n / 2) && shrinks(n / 4);
}

/// Follows f between the breaks to `bits` of its largest value, or to its own rounding noise. With `for_integral`, a
/// narrow piece may be less accurate in proportion, which lets an integrable singularity through. Nothing is returned
/// if f cannot be followed, and then `trouble_at` is where.
inline std::optional<approximation> approximate(const real_function& f, const std::vector<wide>& breaks, double bits,
                                                bool for_integral = false, wide* trouble_at = nullptr) {
    approximation result;
    mesh<wide> pending;
    const double length = log2_size(breaks.back() - breaks.front());
    const auto share = [&](const piece<wide>& p) { return for_integral ? log2_size(p.right - p.left) - length : 0.0; };
    double noise = -infinity;
    double narrowest = length;
    for (std::size_t i = breaks.size() - 1; i > 0; --i) {
        const piece<wide>& p = pending.emplace_back(sampled_piece(f, breaks[i - 1], breaks[i], first_points));
        result.magnitude = std::max(result.magnitude, log2_largest<wide>(p.slots[0]) + share(p));
        narrowest = std::min(narrowest, log2_size(p.right - p.left));
        for (const double t : noise_probes) {
            const wide x = p.position(wide(t));
            const wide plain = f(x);
            const scoped_bits finer(working_bits + 64);
            noise = std::max(noise, log2_size(f(x) - plain) + share(p));
        }
    }
    result.level = std::max(result.magnitude - bits, noise + 8);
    const auto most_points = static_cast<std::size_t>(32 + bits * 0.7);
    for (std::size_t splits = 0; !pending.empty();) {
        piece<wide> p = std::move(pending.back());
        pending.pop_back();
        const double tail = log2_tail(p.slots[0], p.points);
        if (trouble_at != nullptr) *trouble_at = p.left;
        const double depth = narrowest - log2_size(p.right - p.left);
        if (tail == infinity || result.level == infinity || splits > 20'000 || depth > 64 + 4 * bits)
            return std::nullopt;
        if (tail + share(p) <= result.level) {
            chop(p.slots[0], result.level - share(p));
            result.pieces.push_back(std::move(p));
            if (trouble_at != nullptr && crowds_toward_a_point(result.pieces)) return std::nullopt;
        } else if (p.points < most_points && (p.points < 64 || tail < log2_tail(p.slots[0], p.points / 2) - 12)) {
            pending.push_back(sampled_piece(f, p.left, p.right, 2 * p.points));
        } else {
            ++splits;
            const wide middle = p.position(wide{});
            if (middle == p.left || middle == p.right) return std::nullopt;
            pending.push_back(sampled_piece(f, middle, p.right, 32));
            pending.push_back(sampled_piece(f, p.left, middle, 32));
        }
    }
    return result;
}

/// The zero of a series between two points at which its signs differ, by Newton's method kept inside the bracket.
inline wide bracketed_root(const series<wide>& c, wide low, wide high) {
    const series<wide> slope = differentiate(c, wide(1));
    const bool rising = value_of(c, low) < 0;
    wide t = (low + high) / 2;
    for (long step = 0; step < 2 * working_bits; ++step) {
        const wide value = value_of(c, t);
        const wide move = value / value_of(slope, t);
        if (is_zero(value) || log2_size(move) < 16 - static_cast<double>(working_bits)) break;
        ((value < 0) == rising ? low : high) = t;
        t -= move;
        if (!(low < t && t < high)) t = (low + high) / 2;
    }
    return t;
}

/// The ends and turning points of a series, in rising order. It is monotonic between them.
inline std::vector<wide> turning_points(const series<wide>& c) {
    const series<wide> slope = differentiate(c, wide(1));
    const std::size_t n = transform_length(8 * c.size());
    const auto transform = cosine_transform<wide>::of_length(n);
    std::vector<wide> values(n);
    transform->to_values(slope, values);
    std::vector<wide> points{wide(-1)};
    wide before(-1);
    bool was_negative = value_at_end(slope, false) < 0;
    for (std::size_t j = n + 1; j-- > 0;) {
        const wide t = j == 0 ? wide(1) : transform->node(j - 1);
        const bool negative = (j == 0 ? value_at_end(slope, true) : values[j - 1]) < 0;
        if (negative != was_negative) points.push_back(bracketed_root(slope, before, t));
        before = t;
        was_negative = negative;
    }
    points.emplace_back(1);
    return points;
}

/// A stretch on which the function cannot be told from zero, and the best point in it.
struct root_stretch {
    wide from;
    wide to;
    wide best;
};

/// Where the function crosses zero, or comes within 2^level of it.
inline std::vector<root_stretch> find_roots(const mesh<wide>& pieces, double level) {
    std::vector<root_stretch> roots;
    bool in_stretch = false;
    double least = infinity;
    for (const piece<wide>& p : pieces) {
        const series<wide>& c = p.slots[0];
        const std::vector<wide> points = turning_points(c);
        wide before;
        for (std::size_t i = 0; i < points.size(); ++i) {
            const wide value = value_of(c, points[i]);
            const double size = log2_size(value);
            const wide x = p.position(points[i]);
            if (size <= level) {
                if (!in_stretch) roots.push_back({x, x, x});
                if (!in_stretch || size < least) {
                    roots.back().best = x;
                    least = size;
                }
                roots.back().to = x;
            } else if (i > 0 && !in_stretch && (value < 0) != (before < 0)) {
                const wide crossing = p.position(bracketed_root(c, points[i - 1], points[i]));
                roots.push_back({crossing, crossing, crossing});
            }
            in_stretch = size <= level;
            before = value;
        }
    }
    return roots;
}

}  // namespace opim::detail
