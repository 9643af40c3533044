#pragma once

// Narrow features of the coefficients, such as exp(−10⁶(x − 0.37)²). They can fall between all the nodes, where no
// residual would ever see them. The argument of a function varies slowly even when the function does not, so a scan
// of each argument finds them, and the first mesh is graded toward them.

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include "opim/method/spectral/model.hpp"

namespace opim::detail {

/// The point of [low, high] at which a unimodal function is least.
inline double least_point(const std::function<double(double)>& f, double low, double high) {
    for (int step = 0; step < 90; ++step) {
        const double third = (high - low) / 3;
        if (f(low + third) < f(high - third)) {
            high -= third;
        } else {
            low += third;
        }
    }
    return (low + high) / 2;
}

/// Adds breaks around each narrow dip of `size`, the absolute value of an argument. A function changes when its
/// argument moves by a few units, and a power when its base doubles.
inline void add_feature_breaks(const std::function<double(double)>& size, bool of_power,
                               const std::vector<double>& grid, bool bounded, std::vector<double>& breaks) {
    std::vector<double> values;
    for (const double x : grid) values.push_back(size(x));
    const std::size_t last = grid.size() - 1;
    for (std::size_t i = 0; i <= last; ++i) {
        const std::size_t before = i == 0 ? 0 : i - 1;
        const std::size_t after = std::min(i + 1, last);
        if (!((i == 0 || values[i] < values[before]) && values[i] <= values[after] &&
              values[i] < std::max(values[before], values[after])))
            continue;
        if (!bounded && (i == 0 || i == last)) continue;
        const double centre = least_point(size, grid[before], grid[after]);
        const double threshold = of_power ? 2 * size(centre) : size(centre) + 4;
        if (!of_power && threshold > 200) continue;
        const double reach = 16 * (grid[after] - grid[before]);
        double width = reach;
        const auto too_wide = [&] {
            return size(std::max(centre - width, grid[0])) > threshold ||
                   size(std::min(centre + width, grid[last])) > threshold;
        };
        while (width > reach * 0x1p-40 && too_wide()) width /= 2;
        if (width <= reach * 0x1p-40 || (bounded && width > reach / 4)) continue;
        for (; width <= reach; width *= 4) breaks.insert(breaks.end(), {centre - width, centre + width});
    }
}

inline std::vector<wide> feature_breaks(const model& m, double lower, double upper) {
    const graph& g = m.nodes;
    std::vector<double> breaks;
    std::vector<double> grid;
    const bool bounded = std::isfinite(lower) && std::isfinite(upper);
    for (std::size_t i = 0; i < m.equations.value_steps; ++i) {
        const node& n = g[m.equations.code.steps[i].source];
        const bool of_power = n.kind == op::power && !(g[n.second].kind == op::number &&
                                                       g[n.second].value.denominator() == 1 && g[n.second].value > 0);
        const bool of_function = n.kind == op::function && !is_periodic(function_table[n.label]);
        if (!(of_power || of_function) || g[n.first].depends != on_variable || g[n.first].kind == op::variable)
            continue;
        if (grid.empty()) {
            for (int j = 0; bounded && j <= 512; ++j) grid.push_back(lower + (upper - lower) * j / 512);
            const double anchor = std::isfinite(lower) ? lower : std::isfinite(upper) ? upper : 0;
            for (int j = std::isfinite(lower) ? 0 : -2048; !bounded && j <= (std::isfinite(upper) ? 0 : 2048); ++j)
                grid.push_back(anchor + std::sinh(j / 96.0));
        }
        const program code(g, {n.first});
        evaluator<floating_algebra<double>> argument(g, code);
        const auto size = [&](double x) {
            argument.input(0) = x;
            argument.run();
            return std::abs(argument.output(0));
        };
        add_feature_breaks(size, of_power, grid, bounded, breaks);
    }
    std::sort(breaks.begin(), breaks.end());
    std::vector<wide> inside;
    for (const double x : breaks) {
        if (lower < x && x < upper) inside.emplace_back(x);
    }
    return inside;
}

}  // namespace opim::detail
