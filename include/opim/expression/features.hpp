#pragma once

// Narrow features, such as exp(−10⁶(y − 0.37)²). They can fall between all the points at which an expression is
// sampled, and then no sample shows them. The argument of a function varies slowly even when the function does not, so
// they are found as dips in the size of each argument.

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "opim/expression/numeric.hpp"

namespace opim::detail {

struct feature {
    double centre;
    double width;
    /// The grid's spacing there.
    double spacing;
    /// Whether it is a pole or a kink. The width then only says how closely to look.
    bool is_sharp;
    /// Whether it is one of many, which the grid may have met only by chance. They may go on for ever.
    bool recurs = false;

    /// Whether an expression is above `level` here, and far larger than nearby. `size(t)` is log₂ of its size.
    template <std::invocable<double> Size>
    [[nodiscard]] bool stands_out(Size size, double level) const {
        // A milder oscillation shows in any few samples.
        constexpr double contrast = 4;
        const double own = size(centre);
        return own > level &&
               !(own < contrast + std::min(size(centre - spacing * 0.381), size(centre + spacing * 0.618)));
    }

    /// Adds points on both sides, at distances that grow fourfold from the width.
    void add_breaks(std::vector<double>& breaks) const {
        for (int doublings = 0; std::ldexp(width, doublings) <= 32 * spacing; doublings += 2)
            breaks.insert(breaks.end(), {centre - std::ldexp(width, doublings), centre + std::ldexp(width, doublings)});
    }
};

class feature_finder {
public:
    /// An input of the program at a point. NaN hides whatever depends on it.
    using input_function = std::function<double(std::size_t, double)>;

    /// Watches the program's arguments that depend on nothing but `only`.
    feature_finder(const graph& g, const program& code, unsigned only = ~0U) : graph_(&g), code_(&code) {
        node_id last_power = none;
        for (const program::step& s : code.steps) {
            const node& n = g[s.source];
            if ((n.depends & ~only) != 0) continue;
            if (s.kind == op::function && !is_periodic(function_table[s.label])) watch({s.first});
            if (n.kind != op::power) continue;
            const bool fixed_base = g[n.first].depends == 0;
            if (s.kind == op::power) watch({fixed_base ? s.second : s.first, !fixed_base});
            // The first of the steps that make a power takes its base.
            if (std::exchange(last_power, s.source) == s.source || g[n.second].depends != 0) continue;
            const double exponent = evaluate_constant<floating_algebra<double>>(g, n.second);
            if (std::abs(exponent) > 100) watch({s.first, false, exponent});
        }
    }

    [[nodiscard]] bool is_idle() const { return arguments_.empty(); }

    /// The features narrower than about `span` steps of a rising grid.
    std::vector<feature> narrow(const input_function& input, const std::vector<double>& grid, std::size_t span) {
        std::vector<feature> found;
        scan(input, grid, span,
             [&](const std::vector<feature>& own) { found.insert(found.end(), own.begin(), own.end()); });
        return found;
    }

    /// The features of any width along a half line.
    std::vector<feature> distant(const input_function& input, double start, double unit) {
        constexpr std::size_t most_lone_features = 8;
        const auto search = [&](int refinement) {
            std::vector<double> grid = half_line_grid(start, unit, refinement);
            if (unit < 0) std::reverse(grid.begin(), grid.end());
            std::vector<feature> found;
            scan(input, grid, grid.size(), [&](std::vector<feature> own) {
                std::erase_if(own,
                              [&](const feature& f) { return f.centre < grid[1] || f.centre > grid[grid.size() - 2]; });
                for (feature& f : own) f.recurs = own.size() > most_lone_features;
                found.insert(found.end(), own.begin(), own.end());
            });
            return found;
        };
        // Between several features there may be more, too close together for the first grid.
        constexpr std::size_t several = 3;
        constexpr std::size_t endless = 64;
        const std::vector<feature> found = search(1);
        return found.size() < several || found.size() > endless ? found : search(8);
    }

    /// Whether a base changes its sign along a half line, as far as a `double` reaches.
    bool has_distant_zero(const input_function& input, double start, double unit) {
        constexpr double stride = 0x1p16;
        std::vector<double> grid = half_line_grid(start, unit);
        while (is_finite(grid.back() * stride)) grid.push_back(grid.back() * stride);
        std::vector<double> signs(arguments_.size());
        for (const double point : grid) {
            const std::vector<double>& registers = registers_at(input, point);
            for (std::size_t a = 0; a < signs.size(); ++a) {
                const double value = registers[arguments_[a].place];
                if (!arguments_[a].is_base || value == 0 || std::isnan(value)) continue;
                if (std::exchange(signs[a], std::copysign(1, value)) * value < 0) return true;
            }
        }
        return false;
    }

private:
    struct argument {
        std::size_t place;
        bool is_base = false;
        /// If set, the power is so high that it is watched as an exponential of its logarithm.
        double high_power = 0;

        bool operator==(const argument&) const = default;

        [[nodiscard]] double size(const std::vector<double>& registers) const {
            const double plain = std::abs(registers[place]);
            return high_power == 0 ? plain : -high_power * std::log(plain);
        }

        /// A function changes when its argument moves by a few units, and a power when its base doubles.
        [[nodiscard]] double rim(double least) const { return is_base ? 2 * least : least + 4; }
    };

    /// Evenly spaced at first, and then geometric, out to 10⁹ units.
    static std::vector<double> half_line_grid(double start, double unit, int refinement = 1) {
        std::vector<double> grid;
        for (int j = 0; j <= 512 * refinement; ++j) grid.push_back(start + unit * std::sinh(j / (24.0 * refinement)));
        return grid;
    }

    void watch(const argument& added) {
        if (std::find(arguments_.begin(), arguments_.end(), added) == arguments_.end()) arguments_.push_back(added);
    }

    const std::vector<double>& registers_at(const input_function& input, double point) {
        if (!machine_) machine_.emplace(*graph_, *code_, floating_algebra<double>{.lenient = true});
        for (std::size_t i = 0; i < code_->inputs.size(); ++i) machine_->input(i) = input(i, point);
        machine_->run();
        return machine_->registers();
    }

    /// Reports the features of one argument after another.
    template <std::invocable<std::vector<feature>> Report>
    void scan(const input_function& input, const std::vector<double>& grid, std::size_t span, Report report) {
        const std::size_t n = grid.size();
        std::vector<double> sizes(arguments_.size() * n);
        for (std::size_t i = 0; i < n && !is_idle(); ++i) {
            const std::vector<double>& registers = registers_at(input, grid[i]);
            for (std::size_t a = 0; a < arguments_.size(); ++a) sizes[a * n + i] = arguments_[a].size(registers);
        }
        for (std::size_t a = 0; a < arguments_.size(); ++a) {
            const double* const size = &sizes[a * n];
            std::vector<feature> own;
            for (std::size_t i = 0; i < n; ++i) {
                const std::size_t before = i == 0 ? 0 : i - 1;
                const std::size_t after = std::min(i + 1, n - 1);
                if (!((i == 0 || size[i] < size[before]) && size[i] <= size[after])) continue;
                const double* const near = size + i - std::min(i, span);
                if (!(*std::max_element(near, size + std::min(i + span + 1, n)) > arguments_[a].rim(size[i]))) continue;
                if (const auto dip = measure(input, arguments_[a], grid, before, after)) own.push_back(*dip);
            }
            report(std::move(own));
        }
    }

    std::optional<feature> measure(const input_function& input, const argument& watched,
                                   const std::vector<double>& grid, std::size_t before, std::size_t after) {
        const auto size = [&](double point) {
            return watched.size(registers_at(input, std::clamp(point, grid.front(), grid.back())));
        };
        double low = grid[before];
        double high = grid[after];
        for (int step = 0; step < 90; ++step) {
            const double third = (high - low) / 3;
            if (size(low + third) < size(high - third)) {
                high -= third;
            } else {
                low += third;
            }
        }
        const double spacing = (grid[after] - grid[before]) / 2;
        feature dip{(low + high) / 2, 32 * spacing, spacing, false};
        const double rim = watched.rim(size(dip.centre));
        if (!watched.is_base && rim > 2400) return std::nullopt;
        const double finest = spacing * 0x1p-35;
        while (dip.width > finest && std::max(size(dip.centre - dip.width), size(dip.centre + dip.width)) > rim)
            dip.width /= 2;
        if (dip.width > finest || !watched.is_base) return dip;
        // The base vanishes. At an end that shows in every sample, but just inside it there is a sliver that none sees.
        const double inset = std::min(dip.centre - grid.front(), grid.back() - dip.centre);
        if (inset < (grid.back() - grid.front()) * 0x1p-44) return std::nullopt;
        return feature{dip.centre, std::min(spacing * 0x1p-18, inset / 4), spacing, true};
    }

    const graph* graph_;
    const program* code_;
    std::vector<argument> arguments_;
    std::optional<evaluator<floating_algebra<double>>> machine_;
};

/// The features of [−1, 1] that can hide between n Chebyshev points.
inline std::vector<feature> hidden_features(feature_finder& finder, const feature_finder::input_function& input,
                                            std::size_t n) {
    std::vector<double> grid{-1};
    for (std::size_t j = 0; j < n; ++j) {
        // Close enough to a cosine, and quicker.
        const double s = (2 * static_cast<double>(j) + 1) / static_cast<double>(n) - 1;
        grid.push_back(s * (3 - s * s) / 2);
    }
    grid.push_back(1);
    std::vector<feature> found = finder.narrow(input, grid, 2);
    std::erase_if(found, [](const feature& f) { return f.width > f.spacing / 2; });
    return found;
}

}  // namespace opim::detail
