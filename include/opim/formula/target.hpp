#pragma once

// What a formula for one unknown must match, in one frame: its derivatives at points that resolve the solution, each in
// units of the tolerance, and its part of the conditions.

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "opim/formula/profile.hpp"
#include "opim/formula/sample_rows.hpp"
#include "opim/linear/least_squares.hpp"
#include "opim/solution/queries.hpp"

namespace opim::detail {

/// log₂ of the weight of a condition's row. A condition at infinity or at a singular point is measured at the nearest
/// sample, where it only nearly holds, so it weighs less.
inline constexpr double condition_weight = 20;
inline constexpr double near_condition_weight = 4;

class formula_target {
public:
    /// `level` is log₂ of the tolerance, and `density` multiplies the number of points.
    formula_target(const unknown_profile& shape_of, frame<complex_wide> chosen, double log2_tolerance,
                   std::size_t density)
        : profile(&shape_of), domain(std::move(chosen)), level(log2_tolerance) {
        find_range();
        place_points(density);
        add_samples();
        add_conditions();
    }

    const unknown_profile* profile;
    frame<complex_wide> domain;
    double level;
    /// The range of s outside which the solution has settled.
    wide low;
    wide high;
    /// Where powers of s are centred: at 0 unless that lies outside the domain.
    wide origin;
    wide_vector points;
    sample_rows<wide> rows;
    /// log₂ of the weight of each row from `rows.sampled` on.
    std::vector<double> condition_weights;

    [[nodiscard]] wide length() const { return high - low; }
    /// Whether s goes to −∞ at the left end.
    [[nodiscard]] bool is_open_left() const { return domain.is_open_left(); }

    /// A short number near this abscissa.
    [[nodiscard]] wide landmark(const wide& s) const { return detail::landmark(s, length()); }

    /// The same kind of term about the origin. An exponential that would be huge there is centred where it is largest.
    [[nodiscard]] shape centred(shape form) const {
        constexpr double largest_exponent = 10;
        if (domain.logarithmic) return form;
        const wide& peak = form.rate > 0 ? high : low;
        form.origin = form.rate * (peak - origin) > wide(largest_exponent) ? landmark(peak) : origin;
        return form;
    }

    [[nodiscard]] wide_vector column(const shape& form) const {
        return std::move(sample_term<wide>(
            rows, {form.degree, form.rate, form.frequency, form.origin})[0][form.kind == wave::sin ? 1 : 0]);
    }

private:
    /// Far enough below the tolerance that what changes beyond is of no account.
    static constexpr double settled_bits = 3;

    void find_range() {
        const wide& lower = domain.lower.re;
        high = domain.abscissa(domain.upper ? *domain.upper : lower + profile->extent(level - settled_bits));
        low = domain.abscissa(is_open_left() ? settled_start() : lower);
        const bool holds_zero = lower <= 0 && (domain.upper ? domain.upper->re >= 0 : is_zero(lower));
        if (!domain.logarithmic && !holds_zero) origin = landmark(lower);
    }

    /// The point below which each derivative is as good as its value at 0.
    [[nodiscard]] wide settled_start() const {
        constexpr long most_halvings = 600;
        constexpr long stride = 4;
        wide x = domain.upper ? domain.upper->re : profile->width();
        for (long halvings = 0, settled = 0; halvings < most_halvings && settled < 2; halvings += stride) {
            x = ldexp(x, -stride);
            ++settled;
            for (std::size_t k = 0; k < profile->orders(); ++k) {
                const wide here = profile->value(k, x);
                const double change = log2_size(here - profile->value(k, wide{}));
                if (change > profile->scale(k, x, here) + level - settled_bits) settled = 0;
            }
        }
        return x;
    }

    void place_points(std::size_t density) {
        constexpr std::size_t least_points = 32;
        constexpr double points_for_unit_abscissa = 12;
        const wide last = domain.upper ? domain.upper->re : domain.position(high);
        const wide first = is_open_left() ? domain.position(low) : domain.lower.re;
        std::size_t most_detail = 0;
        for (const piece<wide>& p : profile->reference()->pieces.chebyshev()) {
            if (p.right <= first || p.left >= last) continue;
            std::size_t detail = profile->detail_of(p, level - settled_bits);
            if (domain.is_stretched()) {
                // The frame makes smooth what the pieces are graded for.
                const auto span = static_cast<double>(domain.abscissa(p.right) - domain.abscissa(p.left));
                detail = std::min(detail, static_cast<std::size_t>(span * points_for_unit_abscissa));
            }
            most_detail = std::max(most_detail, detail);
            for (wide& x : sample_points({std::max(p.left, first), std::min(p.right, last)}, density * (1 + detail)))
                points.push_back(std::move(x));
        }
        const wide_vector spread = sample_points({low, high}, density * std::max(least_points, 2 * most_detail) + 1);
        for (std::size_t j = 1; j + 1 < spread.size(); ++j) points.push_back(domain.position(spread[j]));
        if (!domain.upper) add_far_points();
        std::sort(points.begin(), points.end());
        points.erase(std::unique(points.begin(), points.end()), points.end());
        if (domain.root > 1) thin_out_origin();
    }

    void add_far_points() {
        // A power that grows is still a double at this abscissa.
        constexpr double furthest_logarithm = 40;
        for (const double beyond : {0.1, 0.25, 0.5, 1.0, 2.0, 4.0, 10.0, 100.0}) {
            const wide step = length() * wide(beyond);
            points.push_back(
                domain.position(high + (domain.logarithmic ? std::min(step, wide(furthest_logarithm)) : step)));
        }
    }

    /// Under a root, a derivative is a small difference divided by a power of x, which `double` cannot follow to 0.
    void thin_out_origin() {
        constexpr double bits_to_lose = 16;
        const auto vanishing = static_cast<double>(static_cast<std::size_t>(domain.root) * (profile->orders() - 1));
        const wide nearest = domain.position(power_of_two<wide>(-bits_to_lose / std::max(vanishing - 1, 1.0)));
        std::erase_if(points, [&](const wide& x) { return x > 0 && x <= nearest; });
        points.insert(points.begin() + 1, nearest);
    }

    /// For each order in x, the coefficient of each derivative in s, as `frame::prepare_derivative` would give it.
    [[nodiscard]] std::vector<exp_sum<complex_wide>> chain_rule(std::size_t order) const {
        // The derivative of s^j/j! holds the coefficient of the j-th derivative as its term without s.
        std::vector<exp_sum<complex_wide>> coefficients;
        for (std::size_t j = 0; j <= order; ++j) {
            const exp_sum<complex_wide> monomial(1 / wide::from(&mpfr_fac_ui, j), j);
            exp_sum<complex_wide> image = domain.prepare_derivative(monomial, order);
            for (exp_group<complex_wide>& group : image.groups) group.powers.resize(1);
            image.tidy();
            coefficients.push_back(std::move(image));
        }
        return coefficients;
    }

    /// Adds weight × a derivative at a point to the last row.
    void add_to_row(sample_rows<wide>::point& at, const wide& x, std::size_t order, const wide& weight) {
        while (chain_rules_.size() <= order) chain_rules_.push_back(chain_rule(chain_rules_.size()));
        const wide factor = domain.root > 1 && order > 0 ? weight * power(x, -wide(order)) : weight;
        for (std::size_t j = 0; j <= order; ++j) {
            const exp_sum<complex_wide>& coefficient = chain_rules_[order][j];
            if (coefficient.groups.empty()) continue;
            at.entries.push_back({rows.target.size() - 1, j,
                                  factor * domain.read(coefficient, std::optional<complex_wide>(x)).value.re});
        }
    }

    void add_samples() {
        for (const wide& x : points) {
            sample_rows<wide>::point& at = rows.points.emplace_back(sample_rows<wide>::point{domain.abscissa(x)});
            for (std::size_t k = 0; k < (domain.root > 1 && is_zero(x) ? 1 : profile->orders()); ++k) {
                const wide value = profile->value(k, x);
                const wide weight = power_of_two<wide>(-level - profile->scale(k, x, value));
                rows.target.push_back(weight * value);
                add_to_row(at, x, k, weight);
            }
        }
        rows.sampled = rows.target.size();
    }

    /// Each condition is linearised about the solution. Integrals are left to the exact treatment at the end.
    void add_conditions() {
        const ode_system& system = profile->reference()->system;
        graph g = system.nodes;
        for (const node_id condition : system.conditions) {
            std::vector<partial> parts = gradient({&g, condition}, on_unknown);
            const auto unknown_of = [&](const partial& p) { return system.index_of(g[g[p.symbol].first]); };
            const auto is_point_value = [&](const partial& p) {
                return g[p.symbol].kind == op::at && g[g[p.symbol].first].kind == op::unknown &&
                       !system.unknowns[unknown_of(p)].hidden;
            };
            if (!std::ranges::all_of(parts, is_point_value)) continue;
            std::erase_if(parts, [&](const partial& p) { return unknown_of(p) != profile->unknown(); });
            if (!parts.empty()) add_condition(g, parts);
        }
    }

    void add_condition(const graph& g, const std::vector<partial>& parts) {
        struct measured {
            wide x;
            std::size_t order;
            wide slope;
            wide value;
        };
        std::vector<measured> all;
        double size = -infinity;
        double weight = condition_weight;
        for (const partial& p : parts) {
            const std::size_t order = g[g[p.symbol].first].order;
            const wide point = point_value(g, g[p.symbol].second);
            const wide x = std::clamp(point, points[domain.root > 1 && order > 0 ? 1 : 0], points.back());
            if (x != point) weight = near_condition_weight;
            const wide slope = g[p.derivative].depends == 0 ? accurate_constant(g, p.derivative)
                                                            : number_value(profile->reference(), {g, p.derivative});
            const derivative_curve curve(profile->reference(), profile->unknown(), order);
            const measured& added = all.emplace_back(measured{x, order, slope, curve.rough(x)});
            size = std::max(size,
                            log2_size(slope) + profile->scale(std::min(order, profile->orders() - 1), x, added.value));
        }
        if (!std::isfinite(size)) return;
        const wide unit = power_of_two<wide>(weight - level - size);
        rows.target.emplace_back();
        for (const measured& m : all) {
            rows.target.back() += unit * m.slope * m.value;
            add_to_row(rows.points.emplace_back(sample_rows<wide>::point{domain.abscissa(m.x)}), m.x, m.order,
                       unit * m.slope);
        }
        condition_weights.push_back(weight);
    }

    std::vector<std::vector<exp_sum<complex_wide>>> chain_rules_;
};

}  // namespace opim::detail
