#pragma once

// Chooses the steps of a proof along a candidate, with their weights and tubes. Nothing here is trusted: a poor choice
// makes a test fail.

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "opim/proof/trusted/step.hpp"
#include "opim/solution/derivative_curve.hpp"

namespace opim::detail {

/// How finely one attempt works.
struct proof_accuracy {
    /// Those of the candidate.
    int digits;
    /// The boxes have this many bits less than the states' magnitudes.
    long box_bits;

    /// A step's defect is this many bits below those magnitudes. The steps' defects add up, so it has some to spare.
    [[nodiscard]] long defect_bits() const { return bits_for_digits(digits + 7); }
    [[nodiscard]] long bits() const { return defect_bits() + 64; }
    /// The Jacobians are as accurate as the boxes are small, and the inverse loses as much again.
    [[nodiscard]] long rough_bits() const { return 2 * box_bits + 48; }
    /// Work is least where each order gains about three bits.
    [[nodiscard]] std::size_t degree() const { return static_cast<std::size_t>(defect_bits() / 3); }
};

inline ball two_to_the(long exponent) { return ball(ldexp(wide(1), exponent)); }
inline double log2_size(const ball& x) { return x.is_finite() ? log2_size(x.magnitude().rounded()) : infinity; }

/// A candidate's states.
class candidate_states {
public:
    candidate_states(const ball_problem& problem, const shared_state& candidate) : problem_(&problem) {
        const first_order_form& form = problem.form;
        for (std::size_t i = 0; i < form.first_integral; ++i) {
            const node& state = form.system.nodes[form.states[i]];
            curves_.emplace_back(candidate, form.system.index_of(state), state.order);
        }
        measure(*candidate);
    }

    /// The largest that each state becomes.
    ball_vector magnitudes;

    /// The running integrals are kept from `states`.
    [[nodiscard]] ball_vector at(const ball& x, ball_vector states = {}) const {
        states.resize(problem_->size());
        for (std::size_t i = 0; i < curves_.size(); ++i) states[i] = ball(curves_[i](x.rounded()));
        return states;
    }

private:
    void measure(const solution_state& s) {
        constexpr std::size_t least_samples = 64;
        const std::size_t samples = 1 + least_samples / s.pieces.size();
        const ball length = problem_->points.back() - problem_->points.front();
        std::vector<double> sizes(problem_->size(), -infinity);
        for (std::size_t p = 0; p < s.pieces.size(); ++p) {
            for (std::size_t j = 0; j <= samples; ++j) {
                const ball x(s.pieces.left(p) + (s.pieces.right(p) - s.pieces.left(p)) * wide(j) / wide(samples));
                ball_vector states = at(x);
                states.push_back(x);
                const box_values rates = curves_.size() < sizes.size()
                                             ? values_on(problem_->field_from(x).rates.values, states)
                                             : box_values{};
                for (std::size_t i = 0; i < sizes.size() && rates.fault == none; ++i)
                    sizes[i] = std::max(sizes[i], log2_size(i < curves_.size() ? states[i] : rates.values[i] * length));
            }
        }
        // What cannot be told from zero has no size of its own.
        for (std::size_t i = 0; i < sizes.size(); ++i) {
            const bool is_nothing = !std::isfinite(sizes[i]) || (i < curves_.size() && sizes[i] < curves_[i].error());
            magnitudes.push_back(two_to_the(is_nothing ? 0 : std::lround(sizes[i])));
        }
    }

    const ball_problem* problem_;
    std::vector<derivative_curve> curves_;
};

class mesh_search {
public:
    mesh_search(const ball_problem& problem, const candidate_states& candidate, proof_accuracy accuracy, monitor& watch)
        : problem_(&problem), candidate_(&candidate), accuracy_(accuracy), watch_(&watch) {
        for (const ball& size : candidate.magnitudes) box_.push_back(size * two_to_the(-accuracy.box_bits));
    }

    std::vector<enclosed_step> steps;
    /// The states where the steps end.
    ball_vector states;
    /// If they stop short: where, a term that may be to blame, and whether smaller boxes might pass.
    ball place;
    node_id fault = none;
    bool boxes_are_too_wide = false;

    /// False if it stops short.
    bool run() {
        // The share of the domain that is tried first.
        constexpr long first_step_bits = 2;
        // A tube about a good polynomial seldom fails, unless the boxes are to blame. Shorter steps would then only
        // creep.
        constexpr std::size_t usual_failures = 16;
        constexpr std::size_t steps_for_each_failure = 8;
        const ball_vector& points = problem_->points;
        const wide whole = (points.back() - points.front()).rounded();
        const double shortest =
            std::max(log2_size(whole), log2_size(points.back().magnitude() + points.front().magnitude())) -
            static_cast<double>(accuracy_.defect_bits());
        place = points.front();
        states = candidate_->at(place);
        wide length = ldexp(whole, -first_step_bits);
        for (std::size_t next = 1; next < points.size();) {
            boxes_are_too_wide = failed_tubes_ > usual_failures + steps.size() / steps_for_each_failure;
            if (boxes_are_too_wide || log2_size(length) < shortest) return false;
            const wide rest = (points[next] - place).rounded();
            // Two even steps are better than a long one and a sliver.
            const bool arrives = rest <= length;
            const wide tried = std::min(length, arrives ? rest : rest / 2);
            const std::size_t before = steps.size();
            const wide suggested =
                tried * wide(advance(arrives ? points[next] : ball(place.rounded() + short_number(tried))));
            const bool holds = steps.size() > before;
            // A step that was cut short says nothing against the longer one, which must remain able to arrive.
            length = holds && tried < length ? std::max(length, suggested) : suggested;
            if (holds && arrives) ++next;
            watch_->now.covered = static_cast<double>((place - points.front()).rounded() / whole);
            watch_->now.pieces = steps.size();
            watch_->report();
        }
        return true;
    }

private:
    /// A step's logarithmic norm is about one of these. A higher one makes fewer steps, and wider enclosures.
    static constexpr std::array<double, 3> log_norms{0.5, 1.5, 3};
    /// What the length is multiplied by after a step that fails for no measured reason, and at most after a good one.
    static constexpr double retreat = 0.5;
    static constexpr double most_growth = 1.5;

    /// Products with a short number are quick.
    static wide short_number(const wide& value) {
        constexpr long step_bits = 12;
        const long shift = step_bits - mpfr_get_exp(value.get());
        return ldexp(wide::from(&mpfr_rint_floor, ldexp(value, shift).get()), -shift);
    }

    /// Adds a step if it holds. Returns the factor for the next length.
    double advance(const ball& to) {
        // Aim a little short of the longest step, so that the next is seldom refused.
        constexpr double safety = 0.92;
        constexpr double least_factor = 0.25;
        trial_step trial = try_step(*problem_, place, to, states, accuracy_.degree(), accuracy_.rough_bits());
        if (trial.fault != none) {
            fault = trial.fault;
            return retreat;
        }
        const double spare = -log2_size(weighted_norm(trial.remainder, candidate_->magnitudes)) -
                             static_cast<double>(accuracy_.defect_bits());
        const double factor =
            std::clamp(safety * std::exp2(spare / static_cast<double>(accuracy_.degree())), least_factor, most_growth);
        if (spare < 0) return factor;
        ball_vector ends;
        for (std::size_t i = 0; i < states.size(); ++i) ends.push_back(polynomial_value(trial.curve[i], 1).midpoint());
        const std::optional<double> log_norm = enclose(std::move(trial));
        if (!log_norm) return retreat;
        if (steps.size() * states.size() * (accuracy_.degree() + 2 * states.size()) > limits::proof_numbers) {
            throw limit_exceeded("the proof needs more than the limit of " + std::to_string(limits::proof_numbers) +
                                 " stored numbers; shorten the domain, or give it a solution with fewer digits");
        }
        fault = none;
        place = to;
        states = candidate_->at(place, std::move(ends));
        return std::min(factor, std::max(safety * log_norms.back() / *log_norm, 1.0));
    }

    /// Returns about the step's logarithmic norm, if it holds.
    std::optional<double> enclose(trial_step trial) {
        const scoped_bits rough(accuracy_.rough_bits());
        const std::optional<ball_matrix> bounds = slope_bounds(trial);
        for (const double log_norm : log_norms) {
            if (!bounds || !weights_for(*bounds, log_norm)) continue;
            // Further from the least possible norm, the weights are nearer to the magnitudes.
            const double allowed = log_norm + log_norms.front();
            const ball_vector weights = weights_for(*bounds, allowed).value_or(candidate_->magnitudes);
            const ball tube =
                ball(2 * std::exp(allowed)) * (weighted_norm(box_, weights) + weighted_norm(trial.defect, weights));
            enclosed_step step =
                enclose_step(*problem_, std::move(trial), box_,
                             {weights, tube.upper(), two_to_the(-accuracy_.box_bits), 2 * accuracy_.degree()});
            if (step.fault != none) fault = step.fault;
            failed_tubes_ += step.holds ? 0 : 1;
            // The errors of many steps must add up to far less than 1.
            if (!step.holds || !(step.truncation < two_to_the(-3 * accuracy_.box_bits / 4))) return std::nullopt;
            steps.push_back(std::move(step));
            return log_norm;
        }
        return std::nullopt;
    }

    /// The Jacobian along a step, with the largest of each diagonal entry and the magnitudes of the others.
    std::optional<ball_matrix> slope_bounds(const trial_step& trial) {
        const vector_field& field = problem_->field_from(trial.from);
        const differentiated_program& rates = field.rates;
        ball_vector whole;
        for (const ball_vector& range : trial.ranges) whole.push_back(range[0]);
        const box_values slopes = values_on(rates.slopes, whole);
        if (const node_id found = std::min(slopes.fault, values_on(field.domain, whole).fault); found != none) {
            fault = found;
            return std::nullopt;
        }
        ball_matrix bounds(states.size(), states.size());
        for (std::size_t e = 0; e < rates.entries.size(); ++e) {
            const auto [row, column] = rates.entries[e];
            const ball entry = slopes.values[e] * trial.curve.back()[1];
            bounds.add(row, column, row == column ? entry.upper() : entry.magnitude());
        }
        return bounds;
    }

    /// If (μ − bounds)·z = magnitudes has a positive solution, the logarithmic norm with those weights is below μ.
    [[nodiscard]] std::optional<ball_vector> weights_for(const ball_matrix& bounds, double log_norm) const {
        const std::size_t n = states.size();
        ball_matrix shifted(n, n);
        arb_mat_neg(shifted.data(), bounds.get());
        ball_matrix right(n, 1);
        for (std::size_t i = 0; i < n; ++i) {
            shifted.add(i, i, ball(log_norm));
            right.add(i, 0, candidate_->magnitudes[i]);
        }
        ball_matrix found(n, 1);
        if (arb_mat_approx_solve(found.data(), shifted.get(), right.get(), working_bits) == 0) return std::nullopt;
        ball_vector weights;
        for (std::size_t i = 0; i < n; ++i) {
            if (!(0 < weights.emplace_back(found.at(i, 0).midpoint()))) return std::nullopt;
        }
        return weights;
    }

    const ball_problem* problem_;
    const candidate_states* candidate_;
    proof_accuracy accuracy_;
    monitor* watch_;
    ball_vector box_;
    std::size_t failed_tubes_ = 0;
};

}  // namespace opim::detail
