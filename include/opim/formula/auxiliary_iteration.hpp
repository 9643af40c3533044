#pragma once

// The paper's iteration with a constant for each term, after Marinca and Herişanu's optimal auxiliary functions.
//
// The equation is expanded about the present iterate, and the correction equation is solved in closed form. Its
// simplest new terms join the formula. Then every constant is chosen anew to make the next correction least: that is
// the residual after the inverse operator, which follows the error far better than the residual itself. The true
// solution only supplies the points and the scales, and says when to stop.

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "opim/formula/target.hpp"
#include "opim/formula/term_conditions.hpp"
#include "opim/perturbation/perturbation.hpp"

namespace opim::detail {

class auxiliary_iteration {
public:
    /// There is a target for each unknown, in the method's frame. `aim` is log₂ of the share of the tolerance to reach.
    auxiliary_iteration(perturbation<jet>& method, const std::vector<formula_target>& targets, double aim)
        : method_(&method), targets_(&targets), aim_(aim), sampled_(targets.size()) {
        for (const formula_target& target : targets) {
            first_rows_.push_back(now_.truth.target.size());
            now_.truth.target.insert(now_.truth.target.end(), target.rows.target.begin(),
                                     target.rows.target.begin() + static_cast<std::ptrdiff_t>(target.rows.sampled));
        }
    }

    std::size_t iterations = 0;
    /// The most accurate formula so far, pruned if it meets the aim.
    draft best;

    /// Stops when the formula meets the aim, no longer improves, or has more than `most_terms`.
    void run(std::size_t most_terms) {
        // Without new terms an iteration must gain a bit, and with them it may fail to gain this many times.
        constexpr int patience = 3;
        add_terms(method_->start, none);
        now_.coefficients = fit_terms(now_.truth.columns, sample(method_->start, 0)[0], 0).coefficients;
        now_.coefficients.resize(now_.terms.size());
        sum_vector<jet> correction = method_->correction(method_->start);
        for (int idle = 0; idle < patience && now_.terms.size() <= most_terms;) {
            const std::size_t known = now_.terms.size();
            add_terms(correction, most_terms);
            if (!choose_constants(correction)) return;
            ++iterations;
            idle = now_.error < best.error - 1 ? 0 : idle + (now_.terms.size() == known ? patience - 1 : 1);
            if (now_.error < best.error) best = now_;
            if (now_.error > aim_) continue;
            now_.prune(aim_);
            best = now_;
            return;
        }
    }

private:
    /// The rows of all unknowns for one term.
    const wide_vector& column(std::size_t u, const shape& form) {
        std::vector<std::pair<shape, wide_vector>>& known = sampled_[u];
        const auto is_same = [&](const std::pair<shape, wide_vector>& entry) {
            return is_alike(entry.first, form) && entry.first.origin == form.origin;
        };
        if (const auto found = std::ranges::find_if(known, is_same); found != known.end()) return found->second;
        wide_vector rows = (*targets_)[u].column(form);
        rows.resize((*targets_)[u].rows.sampled);
        rows.insert(rows.begin(), first_rows_[u], wide{});
        rows.resize(now_.truth.target.size());
        return known.emplace_back(form, std::move(rows)).second;
    }

    static bool is_alike(const shape& a, const shape& b) {
        return a.degree == b.degree && a.kind == b.kind && compare({a.rate, a.frequency}, {b.rate, b.frequency}) == 0;
    }

    /// The rows of some functions, and then of their derivatives by each parameter.
    std::vector<wide_vector> sample(const sum_vector<jet>& functions, std::size_t parameters) {
        std::vector<wide_vector> samples(parameters + 1, wide_vector(now_.truth.target.size()));
        for (std::size_t u = 0; u < functions.size(); ++u) {
            for (const real_term<jet>& t : real_terms(functions[u], method_->space.domain, false)) {
                const wide_vector& rows = column(u, t.form);
                for (std::size_t p = 0; p <= parameters; ++p) {
                    const wide c = p == 0 ? t.coefficient.value.re : t.coefficient.slope(p - 1);
                    if (!is_zero(c)) add_scaled(samples[p], c, rows);
                }
            }
        }
        return samples;
    }

    /// Adds the simplest terms that the formula lacks: those of low degree and slow rate.
    void add_terms(const sum_vector<jet>& functions, std::size_t most_terms) {
        // A term this many bits below the tolerance is not worth a constant.
        constexpr double negligible = -8;
        constexpr std::size_t least_added = 3;
        for (std::size_t u = 0; u < functions.size(); ++u) {
            std::vector<std::pair<std::size_t, shape>> fresh;
            std::size_t rank = 0;
            double last_speed = 0;
            for (const real_term<jet>& t : real_terms(functions[u], method_->space.domain, false)) {
                const double speed = std::abs(static_cast<double>(t.form.rate)) + static_cast<double>(t.form.frequency);
                rank += std::exchange(last_speed, speed) == speed ? 0U : 1U;
                const auto is_same = [&](const owned_shape& known) {
                    return known.unknown == u && is_alike(known.form, t.form);
                };
                if (std::ranges::any_of(now_.terms, is_same)) continue;
                if (log2_size(t.coefficient.value) + log2_largest<wide>(column(u, t.form)) > negligible)
                    fresh.emplace_back(rank + t.form.degree, t.form);
            }
            std::ranges::stable_sort(fresh, {}, &std::pair<std::size_t, shape>::first);
            const auto own = static_cast<std::size_t>(std::ranges::count(now_.terms, u, &owned_shape::unknown));
            // The conditions take one term each before any is free.
            const std::size_t order = method_->space.system->unknowns[u].order;
            const std::size_t wanted = std::max(least_added + order - std::min(order, own), own / 2);
            if (most_terms != none) fresh.resize(std::min(fresh.size(), wanted));
            for (const auto& [simplicity, form] : fresh) {
                now_.terms.push_back({u, (*targets_)[u].centred(form)});
                now_.truth.columns.push_back(column(u, now_.terms.back().form));
                now_.coefficients.emplace_back();
            }
        }
    }

    /// One damped Gauss–Newton step. `correction` becomes that of the new iterate. False if no step shrinks it.
    bool choose_constants(sum_vector<jet>& correction) {
        constexpr int most_halvings = 4;
        const term_conditions exact(method_->space, method_->conditions, now_.terms);
        const wide_vector before = now_.coefficients;
        const wide cost = linearise(exact);
        now_.choose_constants(aim_);
        for (int halvings = 0; halvings <= most_halvings; ++halvings) {
            if (now_.error <= aim_) return true;
            wide_vector met = now_.coefficients;
            if (exact.meet(met, pivots_)) {
                correction = method_->correction(exact.sum(met));
                const wide_vector rows = sample(correction, 0)[0];
                if (dot(rows, rows) < cost) {
                    now_.coefficients = std::move(met);
                    return true;
                }
            }
            for (std::size_t i = 0; i < before.size(); ++i)
                now_.coefficients[i] = (now_.coefficients[i] + before[i]) / 2;
            now_.error =
                std::max(log2_largest<wide>(misfit(now_.truth.columns, now_.coefficients, now_.truth.target)), 0.0);
        }
        return false;
    }

    /// Makes the guide: the correction as an affine function of the constants, and the conditions on them. Returns the
    /// correction's squared length.
    wide linearise(const term_conditions& exact) {
        std::vector<double> sizes;
        for (const wide_vector& rows : now_.truth.columns) sizes.push_back(log2_largest<wide>(rows));
        augmented_matrix<wide> constraints = exact.linearise(now_.coefficients);
        pivots_ = term_conditions::pivots(constraints, sizes);
        // The pivots follow the other constants, since the correction exists only where the conditions hold.
        sum_vector<jet> y = exact.sum(now_.coefficients, true);
        bool changed = false;
        method_->conditions.meet(method_->space, y, exact.members_at(pivots_), changed);
        std::vector<wide_vector> samples = sample(method_->correction(y), now_.terms.size());
        wide cost = dot(samples[0], samples[0]);
        linear_model guide{{samples.begin() + 1, samples.end()}, {}, samples[0].size()};
        guide.target = misfit(guide.columns, now_.coefficients, samples[0]);
        for (wide& entry : guide.target) entry.negate();
        for (const wide_vector& row : constraints) {
            double size = -infinity;
            for (std::size_t i = 0; i < sizes.size(); ++i) size = std::max(size, log2_size(row[i]) - sizes[i]);
            if (!std::isfinite(size)) continue;
            const wide unit = power_of_two<wide>(condition_weight - size);
            guide.target.push_back(unit * (dot(now_.coefficients, row) - row.back()));
            for (std::size_t i = 0; i < sizes.size(); ++i) guide.columns[i].push_back(unit * row[i]);
        }
        now_.guide = std::move(guide);
        return cost;
    }

    perturbation<jet>* method_;
    const std::vector<formula_target>* targets_;
    double aim_;
    std::vector<std::size_t> first_rows_;
    std::vector<std::vector<std::pair<shape, wide_vector>>> sampled_;
    linear_draft now_;
    std::vector<std::size_t> pivots_;
};

}  // namespace opim::detail
