#pragma once

// Where to look at a curve so that nothing of it is missed.

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "opim/basis/infinite_end.hpp"
#include "opim/solution/curve.hpp"

namespace opim::detail {

inline double promised_bits(const solution_state& s) { return s.digits * bits_per_digit; }

/// Points at which to look for the largest value of something that is smooth between the breaks.
inline std::vector<wide> sample_points(const std::vector<wide>& breaks, std::size_t between) {
    std::vector<wide> points{breaks.front()};
    for (std::size_t i = 1; i < breaks.size(); ++i) {
        const piece<wide> stretch{breaks[i - 1], breaks[i]};
        for (std::size_t j = 1; j < between; ++j) {
            points.push_back(stretch.position(
                wide(-std::cos(std::numbers::pi * static_cast<double>(j) / static_cast<double>(between)))));
        }
        points.push_back(breaks[i]);
    }
    return points;
}

inline wide anchor_of(const solution_state& s) { return anchor_of(s.lower, s.upper); }

/// log₂ of the largest finite size at these points.
inline double finite_size(const curve& f, const std::vector<wide>& points) {
    double largest = -infinity;
    for (const wide& x : points) {
        if (const double size = log2_size(f(x)); size < infinity) largest = std::max(largest, size);
    }
    return largest;
}

/// Breaks around the curve's features beyond `end`, from there outward.
inline std::vector<wide> distant_breaks(const curve& f, const wide& end) {
    const wide unit = end - anchor_of(*f.state());
    const auto input = [&](std::size_t i, double t) { return f.rough_input(i, end + unit * wide(t)); };
    std::vector<double> places;
    const auto size = [&](double t) {
        const wide x = end + unit * wide(t);
        const double own = log2_size(f(x));
        return own > f.propagated_error(x) ? own : -infinity;
    };
    std::optional<double> level;
    for (const feature& found : f.finder().distant(input, 0, 1)) {
        if (found.recurs && !level)
            level = finite_size(f, sample_points(breaks_of(*f.state()), 2)) - promised_bits(*f.state());
        if (!found.recurs || found.stands_out(size, *level)) found.add_breaks(places);
    }
    std::sort(places.begin(), places.end());
    std::vector<wide> breaks;
    for (const double t : places) {
        if (t > 0) breaks.push_back(end + unit * wide(t));
    }
    return breaks;
}

/// The breaks, and the points between them at which the curve's own switches turn.
inline std::vector<wide> with_switch_points(const curve& f, const std::vector<wide>& breaks, double bits) {
    const guard_set set(f.expression().nodes, {f.expression().root});
    if (set.guards.empty()) return breaks;
    switch_finder finder(set, breaks.front(), breaks.back(), bits, std::string(f.state()->system.variable_name()));
    std::vector<break_point> found;
    for (const wide& x : breaks) found.push_back({x});
    finder.add(std::move(found));
    for (const guard& own : set.guards) {
        if (set.nodes[own.argument].depends == on_variable) {
            finder.add(finder.crossings_of(own, set.levels(own)));
        } else if (set.depends(own, on_variable)) {
            const program code(set.nodes, {own.argument});
            const auto read = [&](node_id id, const wide& x) { return f.input(id, x); };
            const std::vector<wide> edges = finder.edges();
            found.clear();
            for (std::size_t i = 1; i < edges.size(); ++i) {
                const auto history = finder.follow(own, code, read, {edges[i - 1], edges[i]}, set.levels(own));
                for (std::size_t j = 1; j < history.runs.size(); ++j) found.push_back({history.runs[j].from});
            }
            finder.add(std::move(found));
        }
    }
    return finder.edges();
}

/// The same, and more around its narrow features.
inline std::vector<wide> with_details(const curve& f, const std::vector<wide>& breaks, double bits) {
    const auto input = [&](std::size_t i, const wide& x) { return f.rough_input(i, x); };
    return with_features(f.finder(), input, with_switch_points(f, breaks, bits));
}

inline approximation follow(const curve& f, const std::vector<wide>& breaks, double bits, bool for_integral) {
    std::optional<approximation> found = within_limit(
        query_allowance(*f.state(), f.state()->digits), "following " + f.text() + " over the domain",
        "it changes too often, so ask on a shorter domain or at fewer digits",
        [&] { return approximate(std::cref(f), with_details(f, breaks, bits + 12), bits + 12, for_integral); });
    if (!found) {
        throw not_converged(f.text() + " is singular or undefined somewhere in the domain, so its " +
                            (for_integral ? "integral" : "roots") +
                            " cannot be found; rewrite it without the singularity");
    }
    return std::move(*found);
}

}  // namespace opim::detail
