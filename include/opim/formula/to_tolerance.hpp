#pragma once

// `opia` to a tolerance. Drafts come from the iteration under each plan, and from fits to the true solution. The
// shortest that passes the check wins, and a tie goes to the iteration.

#include <algorithm>
#include <deque>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "opim/formula/abscissas.hpp"
#include "opim/formula/auxiliary_iteration.hpp"
#include "opim/formula/check.hpp"
#include "opim/formula/finish.hpp"
#include "opim/formula/term_search.hpp"
#include "opim/perturbation/choose_plan.hpp"
#include "opim/perturbation/working.hpp"

namespace opim::detail {

/// Whether the iteration can take the problem, or only a fit can. Its plans tune free parameters on a grid that knows
/// no remote terms.
inline bool can_iterate(const ode_system& system) {
    const graph& g = system.nodes;
    const bool has_parameters =
        std::ranges::any_of(system.unknowns, [](const unknown_info& u) { return u.start != none && !u.hidden; });
    return find_spelling(system, any_break | free_point) == none &&
           std::ranges::none_of(g.needed_by(system.roots(), true), [&](node_id id) {
               return g[id].is_switch() || (g[id].is_remote() && (has_parameters || (g[id].depends & on_eps) != 0));
           });
}

class tolerance_search {
public:
    /// `level` is log₂ of the tolerance, and `digits` are those of the formula's own values.
    tolerance_search(const shared_state& reference, const pia_options& options, double level, int digits,
                     monitor& watch)
        : system_(&reference->system), options_(&options), level_(level), digits_(digits), watch_(&watch) {
        for (std::size_t u = 0; u < system_->unknowns.size(); ++u) profiles_.emplace_back(reference, u);
    }

    struct outcome {
        std::shared_ptr<solution_state> state;
        /// log₂ of the measured error, in units of the tolerance.
        double error = infinity;
        double length = infinity;
        bool is_iterate = false;

        [[nodiscard]] bool passes() const { return error <= checked_share; }
    };

    /// The best formula, whether or not it passes. It has no state if no terms could meet the conditions.
    outcome run() {
        // Another frame is tried while the formula has more terms than this for each unknown.
        constexpr double short_enough = 16;
        for (const frame<complex_wide>& domain : likely_frames(profiles_)) {
            if (best_.passes() && best_.length <= short_enough * static_cast<double>(profiles_.size())) break;
            fit_in(domain);
        }
        for (plan& p : can_iterate(*system_) ? plans() : std::vector<plan>{}) {
            p.about_iterate = true;
            iterate(p);
        }
        if (best_.state && !best_.is_iterate && can_iterate(*system_)) best_.state->method += "; " + iteration_note_;
        return best_;
    }

private:
    /// log₂ of the share of the tolerance that a draft may use at first. The rest is for rounding, and for the check.
    static constexpr double first_aim = -0.3;

    [[nodiscard]] bool operator_is_given() const { return !options_->linear.empty(); }

    /// The targets of all unknowns. They stay in place as more are made.
    const std::vector<formula_target>& targets_in(const frame<complex_wide>& domain, std::size_t density) {
        for (const auto& [known_density, targets] : targets_) {
            const frame<complex_wide>& known = targets[0].domain;
            if (known_density == density && known.logarithmic == domain.logarithmic &&
                known.stretch.re == domain.stretch.re)
                return targets;
        }
        std::vector<formula_target> made;
        for (const unknown_profile& profile : profiles_) made.emplace_back(profile, domain, level_, density);
        return targets_.emplace_back(density, std::move(made)).second;
    }

    /// Rounds and checks a draft, and keeps it if it is the best so far. Returns each unknown's measured error.
    std::vector<double> submit(const draft& d, const std::vector<formula_target>& targets, std::string method,
                               bool is_iterate) {
        std::vector<double> errors(targets.size(), infinity);
        std::optional<closed_form> formula;
        try {
            formula = formula_finisher(*system_, targets, digits_).run(d);
        } catch (const not_converged&) {
            // A condition has no closed form over these terms.
        }
        if (!formula) return errors;
        outcome found{std::make_shared<solution_state>(*system_, digits_, working_bits), infinity, 0, is_iterate};
        draft shown;
        for (std::size_t u = 0; u < targets.size(); ++u) {
            for (const real_term<complex_wide>& t : formula->rounded_terms[u]) shown.terms.push_back({u, t.form});
        }
        found.length = shown.length();
        found.state->formula = std::move(formula);
        found.state->method = std::move(method);
        for (std::size_t u = 0; u < targets.size(); ++u) errors[u] = measured_error(found.state, targets[u]);
        found.error = std::ranges::max(errors);
        if (found.passes() && best_.passes() ? would_win(found.length, is_iterate) : found.error < best_.error)
            best_ = std::move(found);
        watch_->now.digits = std::clamp(-(best_.error + level_) / bits_per_digit, 0.0, -level_ / bits_per_digit);
        watch_->report();
        return errors;
    }

    [[nodiscard]] bool would_win(double length, bool is_iterate) const {
        if (!best_.passes()) return true;
        if (is_iterate && !best_.is_iterate) return operator_is_given() || length <= best_.length;
        return length < best_.length;
    }

    /// An unknown that fails the check is fitted again, more tightly and at more points.
    void fit_in(const frame<complex_wide>& domain) {
        constexpr std::size_t attempts = 3;
        const scoped_bits enough(domain.root > 1 ? working_bits + bits_for_digits(digits_) : working_bits);
        std::vector<draft> parts(profiles_.size());
        std::vector<double> errors(profiles_.size(), infinity);
        for (std::size_t attempt = 0; attempt < attempts && std::ranges::max(errors) > checked_share; ++attempt) {
            const std::vector<formula_target>& targets = targets_in(domain, attempt + 1);
            const double aim = first_aim - static_cast<double>(attempt * attempt);
            draft whole{{}, {}, -infinity};
            for (std::size_t u = 0; u < parts.size(); ++u) {
                if (errors[u] > checked_share) parts[u] = term_search(targets[u], aim, root_of_powers(*system_)).run();
                whole.terms.insert(whole.terms.end(), parts[u].terms.begin(), parts[u].terms.end());
                whole.coefficients.insert(whole.coefficients.end(), parts[u].coefficients.begin(),
                                          parts[u].coefficients.end());
                whole.error = std::max(whole.error, parts[u].error);
                watch_->report();
            }
            if (best_.passes() && (whole.error > aim || !would_win(whole.length(), false))) return;
            errors =
                submit(whole, targets,
                       "a fit to solve, with its rates and constants chosen to match that solution and its derivatives",
                       false);
            if (whole.error > aim) return;
        }
    }

    /// On a half line the plans differ mostly in their rates, and a short trial picks the best few.
    [[nodiscard]] std::vector<plan> plans() const {
        constexpr std::size_t half_line_plans = 2;
        const scoped_bits enough(planning_bits);
        planner source(*system_, *options_);
        std::vector<plan> all;
        try {
            all = source.plans();
        } catch (const not_converged&) {
            // The guess or the operator lies outside the basis.
        }
        if (system_->is_bounded()) {
            if (operator_is_given() && all.size() > 1) all.resize(1);
            return all;
        }
        for (plan& p : all) p.about_iterate = true;
        std::vector<plan> best;
        for (tried_plan& tried : try_plans(*system_, *options_, source, all, 1)) {
            if (best.size() < half_line_plans) best.push_back(std::move(tried.chosen));
        }
        return best;
    }

    void iterate(const plan& chosen) {
        // For each plan: a fifth of a second while it has only a fit to beat, and more where it is needed.
        constexpr double work_against_fit = 2e6;
        constexpr double work_when_needed = 2e7;
        // Terms that lie this many bits below the tolerance are dropped from the corrections.
        constexpr double dropped_bits = 16;
        constexpr std::size_t most_terms = 160;
        const bool is_needed = !best_.passes() || (operator_is_given() && !best_.is_iterate);
        std::optional<perturbation<jet>> method;
        std::optional<auxiliary_iteration> iteration;
        const std::vector<formula_target>* targets = nullptr;
        try {
            monitor::within(is_needed ? work_when_needed : work_against_fit, [&] {
                method.emplace(*system_, *options_, chosen, level_ - dropped_bits);
                if (method->space.domain.logarithmic && !system_->is_bounded()) return;
                targets = &targets_in(method->space.domain, 1);
                iteration.emplace(*method, *targets, first_aim);
                // Pruning seldom removes more than a third of the terms.
                iteration->run(is_needed ? most_terms : static_cast<std::size_t>(1.5 * best_.length) + 1);
            });
        } catch (const not_converged&) {
            // A correction lies outside the basis, or cannot meet the conditions.
        } catch (const limit_exceeded&) {
            // A correction has too many terms.
        }
        watch_->report();

        if (!iteration || iteration->iterations == 0) return;
        const draft& found = iteration->best;
        const std::string steps =
            count_of(iteration->iterations, "iteration") + " from " + describe_start(*method, *options_, chosen);
        const bool meets = found.error <= first_aim;
        const double rank = meets ? found.length() - most_terms * 2 : found.error;
        if (rank < best_rank_) {
            best_rank_ = rank;
            iteration_note_ =
                steps +
                (meets ? " needed "
                       : " reached only " + decimal_text(power_of_two<wide>(found.error + level_), 2) + " with ") +
                count_of(found.terms.size(), "term");
        }
        if (meets ? !would_win(found.length(), true) : found.error >= best_.error) return;
        submit(found, *targets,
               "OPIA(1,1) about the present iterate, with a constant for each term: " + steps +
                   "; the constants minimise the residual after the inverse operator",
               true);
    }

    const ode_system* system_;
    const pia_options* options_;
    double level_;
    int digits_;
    monitor* watch_;
    std::vector<unknown_profile> profiles_;
    std::deque<std::pair<std::size_t, std::vector<formula_target>>> targets_;
    outcome best_;
    /// What the best iteration did, for the record of a fit that beats it.
    std::string iteration_note_ = "the iteration gave no formula as short";
    double best_rank_ = infinity;
};

}  // namespace opim::detail
