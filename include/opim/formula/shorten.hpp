#pragma once

// `shorten` for one unknown. The candidates are polynomials, the solution's own terms, and sums of exponentials with
// rates found from the function. Each that meets the tolerance loses the terms that it can spare, and the shortest
// wins. On a half line the polynomial to which the solution settles is taken out first, and the rest must decay.

#include <algorithm>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "opim/formula/rates.hpp"
#include "opim/formula/reduce.hpp"
#include "opim/solution/analysis.hpp"

namespace opim::detail {

class shortener {
public:
    static constexpr std::size_t most_terms = 160;
    static constexpr std::size_t most_with_exponentials = 40;

    /// The pieces span the frame's domain.
    shortener(std::span<const piece<wide>> pieces, std::size_t slot, const frame<complex_wide>& domain, double level)
        : target_{domain} {
        target_.level = level;
        for (const piece<wide>& p : pieces) function_.push_back({p.left, p.right, p.points, {p.slots[slot]}});
        if (!domain.upper) remove_far_polynomial();
        for (const piece<wide>& p : function_) {
            const std::size_t count = 4 + 3 * significant_length(p.slots[0], level - 8) + 60 / function_.size();
            // Pieces graded toward a singular end, or far out, hold little.
            const bool plain = significant_length(p.slots[0], level - 8) <= 1;
            add_points(p, plain ? 2 + 12 / function_.size() : count, target_.points, target_.values);
            add_points(p, plain ? 7 : 5 * count + 1, target_.check_points, target_.check_values);
        }
    }

    /// The least error that was reached, as log₂, and with how many terms.
    double least_error = infinity;
    std::size_t least_error_terms = 0;
    int digits = 1;

    /// Whether the limit on work stopped a kind of candidate, and whether polynomials were still gaining quickly then.
    bool cut_short = false;
    bool polynomials_were_gaining = false;

    /// Each kind of candidate may spend the allowance.
    std::optional<std::vector<real_term<complex_wide>>> run(const std::vector<shape>& own_terms, double allowance) {
        consider({});
        const bool polynomials_ended = monitor::within(allowance, [&] {
            if (!best_ && target_.domain.upper) try_polynomials();
        });
        const bool others_ended = monitor::within(allowance, [&] {
            if (!own_terms.empty() && own_terms.size() <= most_with_exponentials &&
                (target_.domain.upper || !target_.domain.logarithmic))
                try_own_terms(own_terms);
            if (!target_.domain.logarithmic) try_exponentials();
        });

        cut_short = !polynomials_ended || !others_ended;
        polynomials_were_gaining = polynomials_were_gaining && !polynomials_ended;
        if (best_) best_->insert(best_->begin(), far_terms_.begin(), far_terms_.end());
        return best_;
    }

    /// Only sums of exponentials, without the polynomial at infinity.
    std::optional<std::vector<real_term<complex_wide>>> run_exponentials() {
        try_exponentials();
        return best_;
    }

private:
    static void add_points(const piece<wide>& p, std::size_t count, wide_vector& points, wide_vector& values) {
        const wide_vector added = sample_points({p.left, p.right}, count);
        for (std::size_t j = points.empty() ? 0 : 1; j < added.size(); ++j) {
            points.push_back(added[j]);
            values.push_back(value_of(p.slots[0], p.local(added[j])));
        }
    }

    void remove_far_polynomial() {
        const piece<wide> far = function_.back();
        series<wide> derivative = far.slots[0];
        for (std::size_t k = 0; log2_largest<wide>(derivative) > -infinity; ++k) {
            // A growing term must be as exact as the solution, since its error grows without bound.
            const wide value = value_of(derivative, far.local(wide{})) / wide::from(&mpfr_fac_ui, k);
            const wide rounded =
                round_to_level(value, k == 0 ? target_.level - 4 : log2_size(value) + target_.level - 24, digits);
            if (!is_zero(rounded))
                far_terms_.push_back(
                    {rounded, {target_.domain.logarithmic ? 0 : k, target_.domain.logarithmic ? k : 0}});
            derivative = differentiate(derivative, inverse(far.half_width()));
        }
        function_.pop_back();
        for (piece<wide>& p : function_) {
            const auto far_part = [&](const wide& x) { return value_of(far.slots[0], far.local(x)); };
            const series<wide> part =
                sampled_piece(far_part, p.left, p.right, transform_length(far.slots[0].size())).slots[0];
            p.slots[0].resize(std::max(p.slots[0].size(), part.size()));
            add_scaled(p.slots[0], -1, part);
        }
        // The constant's rounding error holds everywhere, so it comes off the tolerance.
        target_.level -= 0.05;
    }

    [[nodiscard]] std::size_t fewest() const { return best_ ? best_->size() : most_terms; }

    bool meets(const candidate& c) {
        if (c.fit.error < least_error) {
            least_error = c.fit.error;
            least_error_terms = c.shapes.size() + far_terms_.size();
        }
        return c.fit.error <= target_.fit_level();
    }

    bool keep_if_shorter(candidate c) {
        if (!meets(c)) return false;
        remove_terms(c, target_);
        if (best_ && c.shapes.size() >= fewest()) return true;
        auto terms = round_coefficients(c, target_, digits);
        if (terms) best_ = std::move(terms);
        return true;
    }

    bool consider(std::vector<shape> shapes) { return keep_if_shorter(fitted(std::move(shapes), target_)); }

    [[nodiscard]] std::vector<shape> powers(std::size_t count) const {
        const frame<complex_wide>& domain = target_.domain;
        const wide& lower = domain.lower.re;
        const wide& upper = domain.upper.value().re;
        const wide origin = lower > 0 || upper < 0 ? landmark(lower, upper - lower) : wide{};
        std::vector<shape> shapes;
        for (std::size_t k = 0; k < count; ++k)
            shapes.push_back(domain.logarithmic ? shape{0, k} : shape{.degree = k, .origin = origin});
        return shapes;
    }

    void try_polynomials() {
        const std::size_t most = std::min(most_terms, target_.points.size() / 2);
        std::size_t low = 0;
        std::size_t high = 4;
        // A doubling gains ever more for an analytic function, but only a few bits at a singular end.
        constexpr double quick_gain_bits = 12;
        for (double before = least_error; !meets(fitted(powers(high), target_)); high = std::min(2 * high, most)) {
            polynomials_were_gaining = std::exchange(before, least_error) - least_error > quick_gain_bits;
            if (high == most) return;
            low = high;
        }
        while (low + 1 < high) {
            const std::size_t middle = (low + high) / 2;
            (meets(fitted(powers(middle), target_)) ? high : low) = middle;
        }
        // A few more powers leave more choice of which to drop.
        for (const std::size_t spare : {0U, 1U, 4U}) {
            if (!best_ || high <= 30) consider(powers(high + spare));
        }
    }

    void try_own_terms(const std::vector<shape>& own_terms) {
        std::vector<shape> shapes;
        for (shape form : own_terms) {
            if (!target_.domain.upper && form.rate >= 0) continue;
            for (wide* rate : {&form.rate, &form.frequency})
                *rate = round_to_level(*rate, log2_size(*rate) + target_.level - 16, digits);
            shapes.push_back(form);
        }
        consider(std::move(shapes));
    }

    /// Rounds the rates to as few digits as still meet the tolerance.
    bool consider_rates(std::vector<complex_wide> rates, const wide& half_width) {
        for (complex_wide& rate : rates) {
            if (!target_.domain.upper) rate.re = -std::max(abs(rate.re), wide(0.01) / half_width);
        }
        const auto rounded = [&](double bits, int& most) {
            std::vector<complex_wide> short_rates;
            for (const complex_wide& rate : rates) {
                const double level = std::max(log2_size(rate), -log2_size(half_width)) - bits;
                short_rates.emplace_back(round_to_level(rate.re, level, most), round_to_level(rate.im, level, most));
                if (!target_.domain.upper && is_zero(short_rates.back().re))
                    short_rates.back().re = round_to_digits(rate.re, 1);
            }
            return fitted(shapes_for(short_rates, target_.domain), target_);
        };
        const double full = log2_largest<wide>(target_.values) - target_.level + 12;
        int unused = 0;
        candidate c = rounded(full, unused);
        if (!meets(c)) return false;
        remove_terms(c, target_);
        for (double bits = 4; c.shapes.size() < fewest() && bits < full + 8;
             bits += std::max(bits_per_digit, bits / 4)) {
            keep_if_shorter(rounded(std::min(bits, full), digits));
        }
        return true;
    }

    /// On a half line, the stretch over which the function matters, times `spread`.
    [[nodiscard]] wide_vector points_for_rates(double spread) const {
        if (target_.domain.upper) return target_.points;
        std::size_t last = target_.points.size() - 1;
        while (last > 1 && log2_size(target_.values[last]) < target_.level) --last;
        const wide end = std::min(target_.points.back(),
                                  target_.points[0] + (target_.points[last] - target_.points[0]) * wide(spread));
        return sample_points({target_.points[0], end}, 200);
    }

    void try_exponentials() {
        const bool bounded = target_.domain.upper.has_value();
        std::vector<rate_finder> finders;
        for (const double spread : bounded ? std::vector{1.0} : std::vector{1.0, 1.4})
            finders.emplace_back(function_, points_for_rates(spread));
        std::size_t last = most_with_exponentials;
        for (std::size_t n = 1; n <= std::min(last, fewest() + 6); ++n) {
            for (rate_finder& finder : finders) {
                std::vector<rate_finder::model> models;
                for (std::size_t p = bounded ? 1 : n; p <= std::min<std::size_t>(n, bounded ? 20 : 30); ++p) {
                    if (p <= 6 || n - p <= 2 || (n - p) % 4 == 0) models.push_back(finder.identify(p, n - p));
                }
                std::sort(models.begin(), models.end(),
                          [](const auto& a, const auto& b) { return a.misfit < b.misfit; });
                for (std::size_t i = 0; i < std::min<std::size_t>(models.size(), 2); ++i) {
                    if (models[i].misfit > target_.level + 1 && n % 10 != 0) continue;
                    if (consider_rates(finder.rates_of(models[i]), finder.half_width()))
                        last = std::min(last, n + (n < 10 ? 2 : 0));
                }
            }
            if (!bounded && !best_ && n % 4 == 0) try_geometric_rates(n, finders[0].half_width());
        }
    }

    /// An algebraic decay spans many scales, and rates in geometric progression follow it.
    void try_geometric_rates(std::size_t count, const wide& half_width) {
        std::size_t first = 1;
        while (first + 1 < target_.points.size() &&
               log2_size(target_.values[first] - target_.values[0]) < log2_largest<wide>(target_.values) - 1)
            ++first;
        for (const double headroom : {2.0, 5.0, 8.0}) {
            const double fastest = headroom - log2_size(target_.points[first] - target_.points[0]);
            const double slowest = std::min(-log2_size(half_width), fastest - 3);
            std::vector<complex_wide> rates;
            for (std::size_t k = 0; k < count; ++k) {
                rates.emplace_back(-power_of_two<wide>(slowest + (fastest - slowest) * static_cast<double>(k) /
                                                                     static_cast<double>(count - 1)));
            }
            if (consider_rates(rates, half_width * 100)) return;
        }
    }

    fit_target target_;
    mesh<wide> function_;
    std::vector<real_term<complex_wide>> far_terms_;
    std::optional<std::vector<real_term<complex_wide>>> best_;
};

}  // namespace opim::detail
