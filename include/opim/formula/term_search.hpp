#pragma once

// The shortest fit to one unknown of a true solution. The terms are exponentials with free rates, or the frame's own
// powers, or beyond the reach of `double` those that `shorten` finds by Prony's method.

#include <algorithm>
#include <optional>
#include <vector>

#include "opim/formula/draft.hpp"
#include "opim/formula/free_rates.hpp"
#include "opim/formula/shorten.hpp"

namespace opim::detail {

class term_search {
public:
    /// `aim` is log₂ of the share of the tolerance that the fit may use. `root` is the denominator of the powers of x.
    term_search(const formula_target& target, double aim, int root) : target_(&target), aim_(aim), root_(root) {
        const frame<complex_wide>& domain = target.domain;
        const std::size_t degree = domain.upper ? 0 : target.profile->far_degree();
        for (std::size_t k = 0; !domain.upper && k <= degree * static_cast<std::size_t>(domain.root); ++k)
            far_terms_.push_back(domain.logarithmic ? shape{0, k} : shape{k});
    }

    /// The shortest that meets the aim, or else the most accurate.
    draft run() {
        // For each kind of terms: about a second and a half, and more where long numbers are needed.
        constexpr double usual_work = 1.5e7;
        const bool in_double = target_->level > free_rate_search::least_level;
        const double work = in_double ? usual_work : 2 * usual_work;
        if (consider(far_terms_) || consider(powers(1))) return best_;
        if (in_double) monitor::within(work, [&] { try_free_rates(); });
        monitor::within(work, [&] { try_powers(); });
        if (!target_->domain.logarithmic && (!in_double || !is_met())) monitor::within(work, [&] { try_prony(); });
        return best_;
    }

private:
    static constexpr std::size_t most_free_terms = 48;
    static constexpr std::size_t most_powers = 160;

    [[nodiscard]] bool is_met() const { return best_.error <= aim_; }

    [[nodiscard]] linear_draft fitted(const std::vector<shape>& shapes) {
        linear_draft d;
        d.truth = {{}, target_->rows.target, target_->rows.sampled};
        for (const shape& form : shapes) {
            const shape placed = target_->centred(form);
            const auto is_same = [&](const owned_shape& t) { return t.form == placed; };
            if (std::ranges::any_of(d.terms, is_same) || (form.kind != wave::flat && is_zero(form.frequency))) continue;
            d.terms.push_back({target_->profile->unknown(), placed});
            d.truth.columns.push_back(target_->column(placed));
        }
        d.choose_constants(aim_);
        return d;
    }

    bool keep(linear_draft d) {
        const bool meets = d.error <= aim_;
        if (meets) d.prune(aim_);
        if (meets ? !is_met() || d.length() < best_.length() : !is_met() && d.error < best_.error) best_ = d;
        return meets;
    }

    bool consider(const std::vector<shape>& shapes) { return keep(fitted(shapes)); }

    /// The same with the rates rounded to as few digits as still meet the aim.
    bool consider_rounded(const std::vector<shape>& shapes) {
        const auto rounded = [&](int digits) {
            std::vector<shape> short_shapes = shapes;
            for (shape& form : short_shapes) {
                const double size =
                    std::max({log2_size(form.rate), log2_size(form.frequency), -log2_size(target_->length())});
                const double level = (std::floor(size / bits_per_digit) + 1.5 - digits) * bits_per_digit;
                int unused = 0;
                const wide rate = round_to_level(form.rate, level, unused);
                // Toward an open end a term must keep its decay.
                const bool may_vanish = target_->domain.upper && !target_->is_open_left();
                form.rate = is_zero(rate) && !may_vanish ? round_to_digits(form.rate, 1) : rate;
                form.frequency = round_to_level(form.frequency, level, unused);
                if (form.kind == wave::cos && is_zero(form.frequency)) form.kind = wave::flat;
            }
            return short_shapes;
        };
        const int full = 6 - static_cast<int>(target_->level / bits_per_digit);
        const bool met = consider(rounded(full));
        // An exact rate is seldom found to all its digits, but rounding restores it.
        constexpr int digits_of_exact_rate = 2;
        for (int digits = 1; digits < (met ? full : digits_of_exact_rate + 1); digits += 1 + digits / 4) {
            linear_draft d = fitted(rounded(digits));
            if (d.error > aim_) continue;
            d.prune(aim_);
            if (is_met() && d.terms.size() > best_.terms.size()) continue;
            best_ = d;
            return true;
        }
        return met;
    }

    /// The far polynomial and the first few of the frame's own terms. On a half line those decay.
    [[nodiscard]] std::vector<shape> powers(std::size_t count) const {
        const frame<complex_wide>& domain = target_->domain;
        // Over the range in which the solution settles, s^k·e^(−βs) needs a few times the solution's own rate.
        constexpr double rate_factor = 2;
        const wide rate =
            round_to_digits(wide(rate_factor * target_->level / std::numbers::log2e) / target_->length(), 2);
        std::vector<shape> shapes = far_terms_;
        for (std::size_t k = 0; k < count; ++k) {
            if (domain.upper) {
                shapes.push_back(domain.logarithmic ? shape{0, wide(k) / root_} : shape{k});
            } else {
                shapes.push_back(domain.logarithmic ? shape{0, -wide(k + 1)} : shape{k, rate});
            }
        }
        // A power whose promised derivatives are infinite at 0 cannot be part of the solution.
        std::erase_if(shapes, [&](const shape& form) {
            return target_->is_open_left() && !is_integer(form.rate) && form.rate < target_->profile->orders() - 1;
        });
        return shapes;
    }

    void try_free_rates() {
        // The fit in `double` is by least squares, whose largest error is up to this many bits above the best.
        constexpr double promising = 1.2;
        // It gives up when this many more terms gain less than a bit.
        constexpr std::size_t patience = 12;
        constexpr std::size_t offered_powers = 24;
        std::vector<shape> offered = powers(target_->domain.upper || target_->domain.logarithmic ? offered_powers : 0);
        offered.erase(offered.begin(), offered.begin() + static_cast<std::ptrdiff_t>(far_terms_.size()));
        free_rate_search search(*target_, far_terms_, offered);
        std::vector<double> errors;
        while (errors.size() < most_free_terms) {
            search.grow();
            errors.push_back(search.error());
            if (search.error() < aim_ + promising && consider_rounded(search.shapes())) return;
            if (errors.size() > patience && search.error() > errors[errors.size() - 1 - patience] - 1) break;
        }
        consider(search.shapes());
    }

    void try_powers() {
        // Half the powers of an even or odd function drop out.
        const double useful = is_met() ? 2 * root_ * best_.length() + 1 : most_powers;
        const std::size_t most = std::min({static_cast<std::size_t>(useful), most_powers, target_->rows.sampled / 2});
        const auto meets = [&](std::size_t count) {
            linear_draft d = fitted(powers(count));
            return d.error <= aim_ || keep(std::move(d));
        };
        std::size_t low = 1;
        std::size_t high = std::min<std::size_t>(8, most);
        for (; !meets(high); high = std::min(3 * high / 2, most)) {
            if (high == most) return;
            low = high;
        }
        while (low + 1 < high) {
            const std::size_t middle = (low + high) / 2;
            (meets(middle) ? high : low) = middle;
        }
        consider(powers(high));
        // A few more powers leave more choice of which to drop.
        constexpr std::size_t spare = 3;
        consider(powers(high + spare));
    }

    /// `shorten` fits the value alone, so it is asked for more until the derivatives follow.
    void try_prony() {
        constexpr double bits_for_each_derivative = 4;
        const unknown_profile& profile = *target_->profile;
        const wide& middle = target_->points[target_->points.size() / 2];
        const double level = target_->level + profile.scale(0, middle, wide{});
        for (const double times : {1.0, 2.0, 3.0}) {
            const double margin = times * (2 + bits_for_each_derivative * static_cast<double>(profile.orders() - 1));
            const auto found =
                shortener(profile.reference()->pieces.chebyshev(),
                          profile.reference()->layout.offsets[profile.unknown()], target_->domain, level - margin)
                    .run_exponentials();
            if (!found) return;
            std::vector<shape> shapes = far_terms_;
            for (const real_term<complex_wide>& t : *found) {
                // Both members of a pair go in, since the fit is made about another origin and may need the other.
                exp_sum<complex_wide> both = t.form.exponentials();
                for (exp_group<complex_wide>& group : both.groups)
                    group.powers.back() = {1, mpfr_sgn(group.rate.im.get())};
                for (const real_term<complex_wide>& part : real_terms(both, target_->domain, false))
                    shapes.push_back(part.form);
            }
            if (consider(shapes)) return;
        }
    }

    const formula_target* target_;
    double aim_;
    int root_;
    std::vector<shape> far_terms_;
    draft best_;
};

}  // namespace opim::detail
