#pragma once

// A formula in the parameters. The branch is solved on a grid of Chebyshev points, which grows along each axis until
// the coefficients have decayed. The shortened formula is then compared with solutions at other points, among them
// every corner and points of the edges.

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "opim/formula/family.hpp"
#include "opim/formula/tensor_shortener.hpp"
#include "opim/formula/variable_coordinate.hpp"

namespace opim::detail {

class parametric_fit {
public:
    /// Fills in the formula of a state that has its problem, ranges and tolerance.
    parametric_fit(parametric_state& f, const starting_point& guess, monitor& watch)
        : f_(&f), branch_(f, guess, watch) {}

    void run() {
        // The shares of the tolerance that the shortened series may take at each attempt. The grids resolve a tenth of
        // it.
        constexpr std::array<double, 3> shares{0.8, 0.3, 0.05};
        solve_checks();
        choose_digits();
        for (const double share : shares) {
            const wide allowed = f_->tolerance * wide(share);
            resolve(log2_size(allowed / 10));
            shorten(allowed);
            if (check()) return describe();
        }
        throw not_converged("no formula meets the tolerance " + decimal_text(f_->tolerance, 3) +
                            ": the best is off by " + decimal_text(f_->error, 2) + " at " +
                            branch_.describe_point(worst_, 5) + "; loosen it, or narrow the ranges");
    }

private:
    [[nodiscard]] std::size_t count() const { return f_->parameters.size(); }
    [[nodiscard]] bool varies(const parametric_part& part) const { return f_->varies(part) && part.power == 0; }

    /// The corners first, so that a fold shows early.
    void solve_checks() {
        // For each parameter. Errors crowd toward the faces, as Chebyshev points do.
        constexpr std::size_t scattered_points = 40;
        const std::size_t corners = std::size_t{1} << count();
        for (std::size_t i = 0; i < corners + scattered_points * count(); ++i) {
            std::vector<wide> values;
            for (std::size_t j = 0; j < count(); ++j) {
                const parameter_axis& axis = f_->parameters[j];
                // Every other point lies on an edge.
                const bool is_at_end = i < corners || (i % 2 == 0 && i / 2 % count() != j);
                const double turn = std::fmod(static_cast<double>(i) * std::sqrt(std::array{2.0, 3.0, 5.0}[j]), 1.0);
                const bool is_high = i < corners ? (i >> j & 1U) != 0 : turn > 0.5;
                const wide share = wide(std::pow(std::sin(std::numbers::pi / 2 * turn), 2));
                values.push_back(is_at_end ? (is_high ? axis.high : axis.low)
                                           : axis.low + share * (axis.high - axis.low));
            }
            checks_.push_back(branch_.follow(nearest_to(values), values));
        }
    }

    [[nodiscard]] const family_member& nearest_to(const std::vector<wide>& values) const {
        const auto distance = [&](const family_member& m) {
            wide sum;
            for (std::size_t j = 0; j < count(); ++j)
                sum += abs(m.values[j] - values[j]) / (f_->parameters[j].high - f_->parameters[j].low);
            return sum;
        };
        const auto found = std::ranges::min_element(checks_, {}, distance);
        return found == checks_.end() || distance(branch_.home) < distance(*found) ? branch_.home : *found;
    }

    /// The coordinates' own numbers are rounded to these digits.
    void choose_digits() {
        constexpr int spare_digits = 4;
        double bits = std::max(branch_.size - log2_size(f_->tolerance), 0.0);
        double positions = !f_->quantity && is_finite(f_->upper) ? position_bits(piece<wide>{f_->lower, f_->upper}) : 0;
        for (const parameter_axis& axis : f_->parameters)
            positions = std::max(positions, position_bits(piece<wide>{axis.low, axis.high}));
        bits += positions;
        f_->shown_digits = spare_digits + static_cast<int>(bits / bits_per_digit);
        // A denominator's normal equations square the range of the coefficients.
        scoped_bits::set(192 + 3 * std::lround(bits));
        f_->bits = working_bits;
        for (parameter_axis& axis : f_->parameters)
            axis.map = coordinate::linear(axis.low, axis.high, f_->shown_digits);
    }

    void solve_grid() {
        constexpr std::size_t most_solves = 30'000;
        const tensor<wide> layout{{1, extents_[1], extents_[2], extents_[3]}};
        const std::size_t total = layout.stride(axes);
        if (total > most_solves) reject_unresolved("needs more than " + std::to_string(most_solves) + " solutions");
        std::vector<std::vector<wide>> nodes;
        for (std::size_t j = 0; j < count(); ++j) nodes.push_back(nodes_of(f_->parameters[j].map, extents_[j + 1]));
        grid_.clear();
        for (std::size_t i = 0; i < total; ++i) {
            const multi_index index = layout.index_of(i);
            std::vector<wide> values;
            for (std::size_t j = 0; j < count(); ++j) values.push_back(nodes[j][index[j + 1]]);
            const auto moved = static_cast<std::size_t>(std::ranges::find_if(index, std::identity{}) - index.begin());
            grid_.push_back(branch_.follow(i == 0 ? nearest_to(values) : grid_[i - layout.stride(moved)], values));
        }
    }

    [[noreturn]] static void reject_unresolved(const std::string& what) {
        throw not_converged("no formula meets the tolerance, as a series " + what +
                            "; loosen it, or narrow the ranges");
    }

    /// A part's true values, at these points if it varies.
    [[nodiscard]] std::vector<wide> values_of_part(const parametric_part& part, const shared_state& s,
                                                   const std::vector<wide>& points) const {
        if (part.unknown == none) return {number_value(s, f_->quantity.value())};
        if (part.power == 0) return bounded_values(s, part.unknown, varies(part) ? points : std::vector{s->lower});
        std::vector<wide> powers = growing_terms(*s, part.unknown);
        powers.resize(std::max(powers.size(), part.power));
        return {powers[part.power - 1]};
    }

    void list_parts(double level) {
        // The terms that grow keep the tolerance this many times as far out as any solution changes.
        constexpr int reach_factor = 100;
        f_->parts.assign(f_->quantity ? 1 : 0, {none});
        if (f_->quantity) return;
        std::vector<shared_state> solutions;
        for (const family_member& m : checks_) solutions.push_back(m.solution);
        for (std::size_t u = 0; u < f_->system.unknowns.size(); ++u) {
            std::size_t degree = 0;
            for (const shared_state& s : solutions) degree = std::max(degree, growing_terms(*s, u).size());
            for (std::size_t power = 0; power <= degree; ++power) f_->parts.push_back({u, power});
            for (std::size_t i = 0; degree > 0 && i < std::size_t{1} << count(); ++i)
                reach_ = std::max(
                    reach_, round_to_digits(
                                reach_factor * (abs(f_->lower) + unknown_profile(solutions[i], u).extent(level)), 1));
        }
        // The corners, and a few more.
        solutions.resize((std::size_t{1} << count()) + 4);
        const variable_grid chosen = choose_variable_grid(solutions, level, f_->shown_digits);
        if (chosen.points == 0)
            reject_unresolved("in " + std::string(f_->system.variable_name()) + " converges too slowly");
        f_->variable = chosen.map;
        extents_[0] = chosen.points;
    }

    /// By how much an error in a part shows in the unknown. The terms that grow get a small share.
    [[nodiscard]] wide weight_of(const parametric_part& part) const {
        return part.power == 0 ? wide(1) : 16 * power(reach_, wide(part.power));
    }

    /// Makes the tables of coefficients, whose tails are below 2^level.
    void resolve(double level) {
        constexpr std::size_t first_points = 6;
        constexpr std::size_t most_points = 192;
        // A range of several decades gets a logarithmic coordinate, once this many points have not sufficed.
        constexpr std::size_t patience = 24;
        constexpr int decades = 30;
        list_parts(level);
        for (std::size_t j = 1; j <= count(); ++j) extents_[j] = std::max(extents_[j], first_points);
        for (bool has_grown = true; std::exchange(has_grown, false);) {
            solve_grid();
            make_tables();
            for (std::size_t j = 1; j <= count(); ++j) {
                parameter_axis& axis = f_->parameters[j - 1];
                if (is_resolved(j, level)) continue;
                has_grown = true;
                if (extents_[j] >= patience && axis.map.is_linear() && axis.low > 0 && axis.high > decades * axis.low) {
                    axis.map = coordinate::spanning({true, axis.low, axis.high}, {.degree = 1}, f_->shown_digits);
                } else if ((extents_[j] *= 2) > most_points) {
                    reject_unresolved("in " + axis.name +
                                      " converges too slowly, as it does near a fold or across a kink");
                }
            }
        }
    }

    void make_tables() {
        const std::vector<wide> points = f_->quantity ? std::vector<wide>{} : nodes_of(f_->variable, extents_[0]);
        tables_.clear();
        for (const parametric_part& part : f_->parts) {
            tensor<wide> values{extents_};
            values.extents[0] = varies(part) ? points.size() : 1;
            for (const family_member& m : grid_) {
                for (wide& value : values_of_part(part, m.solution, points)) values.entries.push_back(std::move(value));
            }
            tables_.push_back(coefficients_of(std::move(values)));
        }
    }

    /// The last two degrees count, as a symmetry may make every other one vanish.
    [[nodiscard]] bool is_resolved(std::size_t axis, double level) const {
        for (std::size_t i = 0; i < tables_.size(); ++i) {
            if (tables_[i].length_to(axis, level - log2_size(weight_of(f_->parts[i]))) + 2 > extents_[axis])
                return false;
        }
        return true;
    }

    void shorten(const wide& allowed) {
        // What lies this many bits below the tolerance would only slow the search. A denominator needs some of it.
        constexpr double negligible = 16;
        f_->error = 0;
        for (std::size_t i = 0; i < tables_.size(); ++i) {
            parametric_part& part = f_->parts[i];
            const wide own = allowed / weight_of(part);
            for (std::size_t axis = 0; axis < axes; ++axis) {
                tables_[i].map_lines(axis, tables_[i].length_to(axis, log2_size(own) - negligible),
                                     [](const series<wide>&) {});
            }
            tensor_shortener search(tables_[i], own);
            part.formula = search.run(part.power == 0);
            f_->shown_digits = std::max(f_->shown_digits, search.digits);
            if (part.power == 0 && f_->is_shown(part)) f_->error = std::max(f_->error, search.error);
        }
    }

    /// Twice as many points as the series has, the ends, and the ends of the true solution's pieces.
    [[nodiscard]] std::vector<wide> check_points(const solution_state& s) const {
        if (f_->quantity) return {};
        std::vector<wide> points = nodes_of(f_->variable, transform_length(2 * extents_[0] + 1));
        points.push_back(s.lower);
        for (std::size_t p = 0; p < s.pieces.size(); ++p) points.push_back(s.pieces.right(p));
        // Far enough that every coordinate is at its end.
        if (!is_finite(s.upper)) points.push_back(ldexp(abs(points.back()), 4 * bits_for_digits(s.digits)));
        return points;
    }

    bool check() {
        // What the samples can miss of a peak, and what the true solutions' own errors may add.
        constexpr double unseen = 1.03;
        wide largest;
        has_inexact_growth_ = false;
        for (const family_member& m : checks_) {
            std::vector<wide> points = check_points(*m.solution);
            const std::vector<wide> s = f_->coordinates_of(m.values);
            wide error;
            for (const parametric_part& part : f_->parts) {
                if (!f_->is_shown(part)) continue;
                const series<wide> ours = part.formula.at(s);
                const wide gap = largest_gap(part, ours, m.solution, points);
                error = part.power == 0 ? gap : error + gap * power(reach_, wide(part.power));
                if (part.power > 0 && log2_size(gap) > log2_size(ours[0]) - (m.solution->digits - 1) * bits_per_digit)
                    has_inexact_growth_ = true;
                if (error <= largest) continue;
                largest = error;
                worst_ = m.values;
            }
        }
        f_->error = wide(unseen) * std::max(f_->error, largest);
        return f_->error <= f_->tolerance;
    }

    [[nodiscard]] wide largest_gap(const parametric_part& part, const series<wide>& ours, const shared_state& s,
                                   std::vector<wide> points) const {
        if (!varies(part)) return abs(ours[0] - values_of_part(part, s, points)[0]);
        // Far out, the terms that grow would cancel every digit.
        if (!growing_terms(*s, part.unknown).empty()) points.back() = reach_;
        const std::vector<wide> truth = values_of_part(part, s, points);
        wide gap;
        for (std::size_t i = 0; i < points.size(); ++i) {
            const wide here = abs(value_of(ours, f_->variable(points[i])) - truth[i]);
            if (!(here <= gap)) gap = is_finite(here) ? here : wide(infinity);
        }
        return gap;
    }

    void describe() {
        std::string grid;
        std::string divided;
        for (std::size_t j = 0; j < count(); ++j) {
            grid += (j == 0 ? "" : " × ") + std::to_string(extents_[j + 1]);
            const auto divides = [&](const parametric_part& part) {
                return part.formula.denominators[j + 1].size() > 1;
            };
            if (std::ranges::any_of(f_->parts, divides))
                divided += (divided.empty() ? ", over a denominator in " : " and one in ") + f_->parameters[j].name;
        }
        f_->method = "a fit to solve: a Chebyshev series through " + grid + " solutions" + divided +
                     ", pruned and rounded, then checked against " + std::to_string(checks_.size()) +
                     " other solutions that include the corners";
        f_->size = branch_.size;
        f_->warnings = branch_.home.solution->warnings;
        f_->warnings.push_back("the formula is fitted to the solutions within " + decimal_text(f_->tolerance, 3) +
                               (f_->quantity ? "; its derivatives are" : "; its derivatives and conditions are") +
                               " not held to that");
        if (has_inexact_growth_) {
            f_->warnings.push_back(
                "the coefficients of the terms that grow are not exact, so the tolerance holds only up to " +
                std::string(f_->system.variable_name()) + " = " + decimal_text(reach_, 3));
        }
    }

    parametric_state* f_;
    family branch_;
    std::vector<family_member> checks_;
    std::vector<family_member> grid_;
    multi_index extents_{1, 1, 1, 1};
    std::vector<tensor<wide>> tables_;
    /// How far the terms that grow keep the tolerance.
    wide reach_;
    bool has_inexact_growth_ = false;
    std::vector<wide> worst_;
};

}  // namespace opim::detail
