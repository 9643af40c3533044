#pragma once

// The driver of `prove`. It takes a candidate from `solve`, and tries again with a better one and smaller boxes for as
// long as the tests say that those could help.

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "opim/number/linkage.hpp"
#include "opim/problem/problem.hpp"
#include "opim/proof/mesh_search.hpp"
#include "opim/proof/proof.hpp"
#include "opim/proof/trusted/distance.hpp"
#include "opim/proof/trusted/enclosure.hpp"

namespace opim::detail {

struct proof_state {
    first_order_form form;
    std::vector<tube> tubes;
    long bits;
    wide uniqueness_radius;
    wide error_bound{};
    std::string problem_text{};
    bool is_formula = false;
};

/// A positive bound as a decimal of two digits. It lies so far beyond the bound that rounding it to a binary number and
/// back cannot pass that.
inline wide two_digit_bound(const ball& bound, mpfr_rnd_t direction) {
    constexpr double margin = 1e-6;
    const wide moved = (bound * ball(direction == MPFR_RNDU ? 1 + margin : 1 - margin)).rounded(direction);
    std::array<char, 8> digits{};
    mpfr_exp_t exponent = 0;
    mpfr_get_str(digits.data(), &exponent, 10, 2, moved.get(), direction);
    return read_wide("0." + std::string(digits.data()) + "e" + std::to_string(exponent));
}

/// The problem with all the digits of its constants.
inline std::string exact_description(const ode_system& system) {
    // The decimal expansion of any double is shorter, and a longer number has four bits for each character.
    std::size_t digits = 800;
    for (node_id id = 0; id < system.nodes.size(); ++id) {
        if (system.nodes[id].kind == op::literal)
            digits = std::max(digits, 8 * system.nodes.text(system.nodes[id].label).size());
    }
    return describe_problem(system, static_cast<int>(digits)) + (system.eps_is_assumed ? ", with eps = 1" : "");
}

class prover {
public:
    prover(shared_state s, monitor& watch)
        : given_(std::move(s)), watch_(&watch), accuracy_{std::max(given_->digits, least_digits), first_box_bits} {}

    proof_state run(long rounding) {
        constexpr int most_attempts = 4;
        for (int attempt = 0; attempt < most_attempts && !is_sharp_; ++attempt) {
            try {
                try_to_prove();
            } catch (const not_proved&) {
                if (!found_) throw;
                break;
            }
        }
        if (!found_) throw not_proved(failure_);
        const scoped_ball_bits enough(found_->bits);
        found_->error_bound = two_digit_bound(distance(*found_, rounding), MPFR_RNDU);
        found_->problem_text = exact_description(given_->system);
        found_->is_formula = given_->formula.has_value();
        return std::move(*found_);
    }

private:
    /// A rougher candidate would not fit into the first boxes once its errors have grown.
    static constexpr int least_digits = 25;
    static constexpr long first_box_bits = 40;

    void renew_candidate() {
        try {
            candidate_ = candidate_ ? given_->solver->solve_again(candidate_, accuracy_.digits)
                                    : true_solution(given_, accuracy_.digits);
        } catch (const not_converged& failure) {
            throw not_proved((failure_.empty() ? "prove found no true solution near this one" : failure_) + " (" +
                             failure.what() + ")");
        }
    }

    [[nodiscard]] static std::string singularity(const ball_problem& problem, node_id term, const ball& x) {
        const ode_system& system = problem.form.system;
        return "prove cannot take " + (term == none ? "the equation" : describe(system.nodes, term)) + " near " +
               std::string(system.variable_name()) + " = " + decimal_text(x.rounded(), 12) +
               ": it cannot be shown to be analytic there";
    }

    /// A singular end is refused before any step creeps toward it.
    void check_ends(const ball_problem& problem, const candidate_states& candidate) const {
        for (const ball& x : {problem.points.front(), problem.points.back()}) {
            ball_vector states = candidate.at(x);
            for (std::size_t i = 0; i < states.size(); ++i)
                states[i] = states[i].widened(candidate.magnitudes[i] * two_to_the(-bits_for_digits(accuracy_.digits)));
            states.push_back(x);
            if (const node_id fault = values_on(problem.field_from(x).domain, states).fault; fault != none)
                throw not_proved(singularity(problem, fault, x));
        }
    }

    void try_to_prove() {
        // The condensed system is dense. At this size it takes a tenth of a second.
        constexpr std::size_t condensed_size = 128;
        const scoped_ball_bits enough(std::max(accuracy_.bits(), given_->bits));
        watch_->now.target_digits = accuracy_.digits;
        const ball_problem problem(given_->system);
        renew_candidate();
        const candidate_states candidate(problem, candidate_);
        check_ends(problem, candidate);
        mesh_search mesh(problem, candidate, accuracy_, *watch_);
        if (!mesh.run()) {
            failure_ = singularity(problem, mesh.fault, mesh.place);
            if (!mesh.boxes_are_too_wide) throw not_proved(failure_);
            sharpen(infinity, -infinity);
            return;
        }
        const std::size_t segment_steps = 1 + mesh.steps.size() * problem.size() / condensed_size;
        const shooting_test test(problem, mesh.steps, mesh.states, segment_steps, accuracy_.rough_bits());
        if (test.holds) {
            wide radius = two_digit_bound(test.uniqueness_radius(), MPFR_RNDD);
            found_ = {problem.form, tubes_of(std::move(mesh.steps), test), working_bits, std::move(radius)};
            // Errors that grow may leave the enclosures with fewer digits than the solution has.
            const double lacking = std::max(given_->digits, least_digits) +
                                   (log2_size(test.reach) - static_cast<double>(accuracy_.box_bits)) / bits_per_digit;
            is_sharp_ = lacking <= 0;
            if (!is_sharp_) accuracy_.digits += static_cast<int>(lacking) + 2;
            return;
        }
        failure_ = test.fault != none ? "prove cannot take " + describe(problem.form.system.nodes, test.fault) +
                                            ": it cannot be shown to be analytic at the solution"
                   : test.contraction < 1
                       ? "prove found no true solution near this one: Krawczyk's test of inclusion fails"
                       : "prove cannot show that the linearised problem is regular: the solution may not be isolated, "
                         "or its errors grow too much";
        sharpen(log2_size(test.contraction), log2_size(test.reach));
    }

    /// The contraction falls in proportion to the boxes, and the reach with the candidate's error over them. Both are
    /// given as log₂, and are infinite if unknown.
    void sharpen(double contraction, double reach) {
        // In bits: how far below 1 both are aimed, and the most by which the boxes shrink at once.
        constexpr double margin = 16;
        constexpr double most_shrinking = 400;
        const auto box = static_cast<double>(accuracy_.box_bits);
        const double shrinking =
            std::isfinite(contraction) ? std::clamp(contraction + margin, 0.0, most_shrinking) : box;
        const double lacking = shrinking + (std::isfinite(reach) ? std::min(reach, most_shrinking) + margin : 0);
        accuracy_.box_bits += std::lround(shrinking);
        accuracy_.digits += static_cast<int>(std::max(lacking, 2 * margin) / bits_per_digit);
        accuracy_.digits =
            std::max(accuracy_.digits, static_cast<int>(2 * static_cast<double>(accuracy_.box_bits) / bits_per_digit));
    }

    /// It also allows for rounding a value to the type in which it is read.
    [[nodiscard]] ball distance(const proof_state& q, long rounding) const {
        // The bound is within this factor of the largest distance, unless this many halvings do not get it there.
        constexpr double slack = 1.03;
        constexpr int most_halvings = 12;
        // The error of long pieces oscillates, so halving gains little and costs much. They get this many products a
        // step.
        constexpr double work_for_pieces = 1e6;
        const auto affordable = static_cast<int>(std::log2(work_for_pieces / std::pow(q.tubes[0].curve[0].size(), 2)));
        distance_bound bound(ball(slack), given_->formula ? most_halvings : std::clamp(affordable, 0, most_halvings));
        ball size;
        for (std::size_t i = 0; i < q.form.first_integral; ++i) {
            const node& state = q.form.system.nodes[q.form.states[i]];
            const std::size_t u = q.form.system.index_of(state);
            if (state.order > 0 || q.form.system.unknowns[u].hidden) continue;
            for (const std::vector<held_piece>& pieces : held_forms(*given_, u)) bound.add(pieces, q.tubes, i);
            if (!bound.largest.is_finite()) {
                throw not_proved("prove cannot bound the error of " + std::string(q.form.system.name(u)) +
                                 ": its formula is not analytic on all of the domain");
            }
            for (const tube& part : q.tubes)
                size = larger(size, polynomial_value(part.curve[i], unit_interval()).magnitude());
        }
        return bound.largest + (size + bound.largest) * two_to_the(-rounding);
    }

    shared_state given_;
    monitor* watch_;
    proof_accuracy accuracy_;
    shared_state candidate_;
    std::string failure_;
    std::optional<proof_state> found_;
    bool is_sharp_ = false;
};

OPIM_ENTRY shared_proof run_prove(const shared_state& s, const prove_options& options, long rounding) {
    return monitor::run(options.time_budget, options.on_progress, [&](monitor& watch) {
        return std::make_shared<const proof_state>(prover(s, watch).run(rounding));
    });
}

OPIM_ENTRY interval_ends enclosure_of(const proof_state& q, const owned_term& e) {
    // Enough for an integrand that varies a thousand times faster than the solution.
    constexpr int most_halvings = 12;
    const scoped_ball_bits enough(q.bits);
    const ball value =
        within_limit(limits::work * (1 + static_cast<double>(q.bits) / 32), "enclose", "ask for a smoother integrand",
                     [&] { return encloser(q.form, q.tubes, most_halvings)(e); });
    const std::unique_ptr<char, void (*)(void*)> text(
        arb_get_str(value.get(), std::lround(static_cast<double>(q.bits) / bits_per_digit), 0), &flint_free);
    return {value.rounded(MPFR_RNDD), value.rounded(MPFR_RNDU), text.get()};
}

OPIM_ENTRY const wide& error_bound_of(const proof_state& q) { return q.error_bound; }
OPIM_ENTRY const wide& uniqueness_radius_of(const proof_state& q) { return q.uniqueness_radius; }

OPIM_ENTRY std::string statement_of(const proof_state& q) {
    std::string states;
    for (std::size_t i = 0; i < q.form.first_integral; ++i)
        states += (i == 0 ? "" : ", ") + describe(q.form.system.nodes, q.form.states[i]);
    if (q.form.first_integral < q.form.states.size()) states += " and the running integrals";
    return "Theorem. The problem\n    " + q.problem_text + "\nhas a solution that is everywhere within " +
           decimal_text(q.error_bound, 2) + " of the given " + (q.is_formula ? "formula" : "approximation") +
           ".\nNo other solution is within " + decimal_text(q.uniqueness_radius, 2) + " of it in " + states +
           " at all " + std::to_string(q.tubes.size() + 1) + " points of the proof's mesh.";
}

}  // namespace opim::detail
