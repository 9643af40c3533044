#pragma once

// Where a function passes some levels. It is followed by polynomials, which are monotonic between their turning points,
// so no excursion is too short to be seen. One that stays within the noise does not count.

#include <algorithm>
#include <array>
#include <functional>
#include <iterator>
#include <optional>
#include <span>
#include <vector>

#include "opim/basis/approximation.hpp"
#include "opim/expression/features.hpp"
#include "opim/expression/guards.hpp"

namespace opim::detail {

/// The breaks, and more around the narrow features between them. `input(i, x)` gives the inputs of the finder's
/// program.
template <std::invocable<std::size_t, wide> Input>
std::vector<wide> with_features(feature_finder finder, Input input, const std::vector<wide>& breaks) {
    if (finder.is_idle()) return breaks;
    std::vector<wide> all{breaks.front()};
    for (std::size_t b = 1; b < breaks.size(); ++b) {
        const piece<wide> stretch{breaks[b - 1], breaks[b]};
        const auto local = [&](std::size_t i, double t) {
            return static_cast<double>(input(i, stretch.position(wide(t))));
        };
        std::vector<double> places;
        for (const feature& found : hidden_features(finder, local, first_points)) found.add_breaks(places);
        std::sort(places.begin(), places.end());
        for (const double t : places) {
            if (wide x = stretch.position(wide(t)); all.back() < x && x < stretch.right) all.push_back(std::move(x));
        }
        all.push_back(stretch.right);
    }
    return all;
}

/// A stretch on which a function stays between two levels.
struct branch_run {
    wide from;
    long branch;
};

struct branch_history {
    /// From left to right. A function that never leaves a level has one run, `on_level`.
    std::vector<branch_run> runs;
    /// Whether it comes within the noise of a level anywhere, and whether it also turns back from there.
    bool comes_near = false;
    bool grazes = false;
    /// Where the function could not be followed.
    std::optional<wide> trouble_at{};

    /// The branch of the run that holds x.
    [[nodiscard]] long at(const wide& x) const {
        return std::prev(
                   std::partition_point(runs.begin() + 1, runs.end(), [&](const branch_run& r) { return r.from <= x; }))
            ->branch;
    }
};

/// A piece of a function, and log₂ of the distance from a level within which its values have no side.
struct noisy_piece {
    piece<wide> shape;
    double noise;
};

/// Appends the pieces of f between the breaks. Where f is far smaller on one half, each half is followed to `bits` of
/// its own size. False if f cannot be followed, and then `trouble_at` is where.
inline bool follow_by_size(const real_function& f, std::vector<wide> breaks, double bits, double noise,
                           std::vector<noisy_piece>& pieces, wide& trouble_at, int depth = 0) {
    // In bits: a ratio of sizes that costs little accuracy, and what the coefficients' errors add up to.
    constexpr double tolerable_ratio = 12;
    constexpr double margin = 4;
    constexpr int deepest = 12;
    const piece<wide> whole{breaks.front(), breaks.back()};
    std::array<double, 2> sizes{noise + bits - tolerable_ratio, noise + bits - tolerable_ratio};
    for (const double t : {-0.97, -0.55, -0.13, 0.11, 0.59, 0.98})
        sizes[t < 0 ? 0 : 1] = std::max(sizes[t < 0 ? 0 : 1], log2_size(f(whole.position(wide(t)))));
    if (depth < deepest && is_finite(sizes[0] - sizes[1]) && std::abs(sizes[0] - sizes[1]) > tolerable_ratio) {
        const wide middle = whole.position(wide{});
        std::vector<wide> later{middle};
        std::ranges::copy_if(breaks, std::back_inserter(later), [&](const wide& x) { return x > middle; });
        std::erase_if(breaks, [&](const wide& x) { return x >= middle; });
        breaks.push_back(middle);
        return follow_by_size(f, std::move(breaks), bits, noise, pieces, trouble_at, depth + 1) &&
               follow_by_size(f, std::move(later), bits, noise, pieces, trouble_at, depth + 1);
    }
    std::optional<approximation> followed = approximate(f, breaks, bits, false, &trouble_at);
    if (!followed) return false;
    for (piece<wide>& p : followed->pieces) pieces.push_back({std::move(p), std::max(noise, followed->level + margin)});
    return true;
}

inline branch_history branches_along(const std::vector<noisy_piece>& f, std::span<const wide> levels) {
    branch_history result;
    // The branches that the function may have been on all along the present run.
    long low = 0;
    long high = std::ssize(levels);
    bool was_near = false;
    result.runs.push_back({f.front().shape.left, on_level});
    for (const auto& [p, noise] : f) {
        const wide slack = power_of_two<wide>(noise);
        const series<wide>& c = p.slots[0];
        const std::vector<wide> points = turning_points(c);
        for (std::size_t i = 0; i < points.size(); ++i) {
            const wide value = value_of(c, points[i]);
            const long least = std::lower_bound(levels.begin(), levels.end(), value - slack) - levels.begin();
            const long most = std::upper_bound(levels.begin(), levels.end(), value + slack) - levels.begin();
            result.comes_near = result.comes_near || least != most;
            result.grazes = result.grazes || (was_near && least == most && least == low);
            was_near = least != most && low == high;
            while (least > high || most < low) {
                const bool rises = least > high;
                result.runs.back().branch = rises ? high : low;
                series<wide> gap = c;
                gap[0] -= levels[static_cast<std::size_t>(rises ? high : low - 1)];
                const wide& before = points[i == 0 ? 0 : i - 1];
                const bool is_bracketed = rises ? value_of(gap, before) < 0 : value_of(gap, before) > 0;
                const wide t = is_bracketed ? bracketed_root(gap, before, points[i]) : before;
                low = high = rises ? high + 1 : low - 1;
                result.runs.push_back({p.position(t), low});
            }
            low = std::max(low, least);
            high = std::min(high, most);
            if (low == high) result.runs.back().branch = low;
        }
    }
    if (low != high && levels.size() > 1) result.runs.back().branch = std::max(low, 1L);
    return result;
}

/// Gives an input of a program at a point.
using input_reader = std::function<wide(node_id, const wide&)>;

/// Follows a program's output between some breaks. There is no run if it has no value there, as a guard need not behind
/// a closed gate.
inline branch_history follow_guard(const graph& g, const program& code, const input_reader& read,
                                   const std::vector<wide>& between, std::span<const wide> levels, double bits,
                                   double noise) {
    const real_function f = [&](const wide& x) {
        spend(products_per_function * code.steps.size());
        return evaluate(g, code, floating_algebra<wide>{}, [&](node_id id) { return read(id, x); })[0];
    };
    if (mpfr_nan_p(f(piece<wide>{between.front(), between.back()}.position(wide(noise_probes[1]))).get())) return {};
    const auto input = [&](std::size_t i, const wide& x) { return read(code.inputs[i].symbol, x); };
    const std::vector<wide> graded = with_features(feature_finder(g, code), input, between);
    wide where;
    std::vector<noisy_piece> pieces;
    if (follow_by_size(f, graded, bits, noise, pieces, where)) return branches_along(pieces, levels);
    // This has the same sign, and is finite at a pole or a logarithm.
    const real_function tamed = [&](const wide& x) {
        const wide value = f(x) - levels[0];
        return mpfr_inf_p(value.get()) ? wide{} : value / (1 + value * value);
    };
    const std::optional<approximation> followed =
        levels.size() > 1 ? std::nullopt : approximate(tamed, graded, bits, true, &where);
    if (!followed) return {.runs = {}, .trouble_at = where};
    pieces.clear();
    for (const piece<wide>& p : followed->pieces) pieces.push_back({p, followed->level / 2});
    return branches_along(pieces, std::array{wide{}});
}

/// The place near x at which f passes a level, to the working precision. It stays between `left` and `right`.
inline wide sharpened_crossing(const real_function& f, const wide& level, const wide& x, const wide& left,
                               const wide& right, double known_bits) {
    // A place that is further off than this share of the room is no better than x.
    constexpr long widest = -8;
    constexpr long stride = 8;
    const wide room = std::min(x - left, right - x);
    const wide least_step = ldexp(abs(x) + room, 2 - std::lround(precision_of<wide>()));
    for (long share = -std::lround(known_bits); share <= widest; share += stride) {
        std::array<wide, 2> ends{x - ldexp(room, share), x + ldexp(room, share)};
        std::array<wide, 2> values{f(ends[0]) - level, f(ends[1]) - level};
        if (!(values[0] * values[1] < 0)) continue;
        // The Illinois method, and a bisection every few steps for a multiple zero.
        constexpr long cycle = 4;
        for (long step = 1; step < cycle * working_bits; ++step) {
            const wide width = ends[1] - ends[0];
            wide next = ends[1] - width * (step % cycle == 0 ? wide(0.5) : values[1] / (values[1] - values[0]));
            if (smaller(width, 2 * least_step)) break;
            // A step just past the zero closes the bracket.
            if (smaller(next - ends[1], least_step)) next = ends[1] - (width > 0 ? least_step : -least_step);
            wide value = f(next) - level;
            if (is_zero(value)) return next;
            if ((value < 0) != (values[1] < 0)) {
                ends[0] = ends[1];
                values[0] = values[1];
            } else {
                values[0] = ldexp(values[0], -1);
            }
            ends[1] = std::move(next);
            values[1] = std::move(value);
        }
        return ends[1];
    }
    return x;
}

}  // namespace opim::detail
