#pragma once

// The perturbation iteration of Deniz and Bildik, "Optimal Perturbation Iteration Method for Bratu-Type Problems".
//
// F(y + ε·c₁ + … + εⁿ·cₙ, ε) is expanded to order m. The orders 0 and 1 give the equation for c₁, each later order
// the next one, and the last takes all the orders that remain. Terms nonlinear in the correction being solved for are
// dropped, and its coefficients are frozen. The fixed point solves the truncated equation, not the user's.
//
// The same code runs over fractions in constant evaluation, over jets to choose the constants, and over symbols.
// GCC 12 cannot evaluate a ?: whose arms are temporaries that allocate, so code on this path uses `if` for those.

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "opim/method/guess.hpp"
#include "opim/perturbation/conditions.hpp"
#include "opim/perturbation/frozen_operator.hpp"
#include "opim/perturbation/options.hpp"
#include "opim/perturbation/placement.hpp"

namespace opim::detail {

template <coefficient_ring C>
class perturbation {
public:
    /// One linear equation of the cascade: operator(correction) = forcing.
    struct stage {
        std::vector<node_id> forcing;
        program code;
        frozen_operator<C> left;
    };

    constexpr perturbation(const ode_system& system, const pia_options& options, double tolerance,
                           typename workspace<C>::bindings symbols = {})
        : space(system, tolerance, std::move(symbols)), conditions_(space) {
        check_options(options);
        for (const node_id e : system.equations) {
            equations_.push_back(with_plain_exponents(space.at(e)).id);
            writes_eps_ = writes_eps_ || space.at(e).depends(on_eps);
        }
        const std::vector<node_id> linear = read_linear(options.linear);
        choose_basis(linear);
        find_start(linear, options.guess);
        build_stages(options, linear);
        adjust_guess();
    }

    workspace<C> space;
    sum_vector<C> start;
    std::vector<stage> stages;

    /// Whether the correction is an affine function of the iterate.
    [[nodiscard]] constexpr bool is_affine() {
        bool affine = conditions_.are_linear();
        for (const stage& s : stages) {
            for (const node_id forcing : s.forcing) {
                for (const partial& p : gradient(space.at(forcing), on_unknown))
                    affine = affine && !space.at(p.derivative).depends(on_unknown);
            }
        }
        return affine;
    }

    /// ε·c₁ + … + εⁿ·cₙ.
    constexpr sum_vector<C> correction(const sum_vector<C>& y) {
        std::vector<sum_vector<C>> parts(stages.size());
        function_blocks<C> blocks{&y};
        for (std::size_t j = 0; j < stages.size(); ++j) {
            parts[j] = stages[j].left.particular(space.closed_forms(stages[j].code, blocks));
            const linear_solution<C> amounts =
                conditions_.make_homogeneous(space, y, stages[j].left.inverse->kernel(), parts[j]);
            if (!amounts.unique || !amounts.consistent) reject_operator(amounts.unique);
            blocks.push_back(&parts[j]);
        }
        for (std::size_t j = 1; j < parts.size(); ++j) {
            for (std::size_t u = 0; u < y.size(); ++u) parts[0][u] += parts[j][u];
        }
        return std::move(parts[0]);
    }

    /// y ← y + S × correction.
    constexpr void step(sum_vector<C>& y, const C& factor) {
        const sum_vector<C> change = correction(y);
        for (std::size_t u = 0; u < y.size(); ++u) y[u].add(change[u], factor);
        if (!conditions_.are_linear()) meet_conditions(y);
        for (exp_sum<C>& f : y) space.prune(f);
    }

    constexpr sum_vector<C> iterate(const std::vector<C>& factors) {
        sum_vector<C> y = start;
        bool condensed = false;
        for (const C& factor : factors) {
            step(y, factor);
            for (exp_sum<C>& f : y) condensed = space.condense(f, condensed);
        }
        return y;
    }

    /// Sₙ = C₀ + εC₁ + … + εⁿCₙ.
    [[nodiscard]] constexpr std::vector<C> factors_for(std::vector<C> constants) const {
        const C eps = evaluate_constant(space.nodes, space.system->eps_value, space.scalars());
        C weight = from_count<C>(1);
        for (std::size_t n = 1; n < constants.size(); ++n) {
            weight = weight * eps;
            constants[n] = constants[n - 1] + weight * constants[n];
        }
        return constants;
    }

    [[nodiscard]] std::vector<std::string> warnings() const {
        std::vector<std::string> all = space.warnings;
        for (const node_id id : space.interpolated) {
            all.push_back(describe(space.nodes, id) +
                          " lies outside the basis, and is approximated by a polynomial to the working precision");
        }
        return all;
    }

private:
    [[noreturn]] void reject_operator(bool unique) const {
        throw not_converged(std::string(unique ? "no solution of the correction equation meets the conditions"
                                               : "the correction equation is singular under the conditions") +
                            "; name another operator with .linear" +
                            (space.domain.upper ? ", or change .taylor_order"
                                                : ", one that has a decaying solution, and give a .guess"));
    }

    constexpr void meet_conditions(sum_vector<C>& y) {
        bool changed = false;
        if (conditions_.meet(space, y, stages.back().left.inverse->kernel(), changed)) return;
        throw not_converged(
            "an iterate cannot be made to meet the conditions; give a .guess that meets them, or use solve");
    }

    constexpr term highest_derivative(std::size_t e) {
        return unknown_term(space.nodes, space.labels[e], space.system->unknowns[e].order);
    }

    constexpr bool has_highest_derivative(term linear, std::size_t e) {
        const node_id wanted = highest_derivative(e).id;
        const std::vector<partial> terms = gradient(linear, on_unknown);
        return std::any_of(terms.begin(), terms.end(), [&](const partial& p) { return p.symbol == wanted; });
    }

    constexpr std::vector<node_id> linear_parts() {
        std::vector<node_id> parts;
        for (std::size_t e = 0; e < equations_.size(); ++e) {
            const term part = linear_part(eps_expansion().coefficient(space.at(equations_[e]), 0));
            parts.push_back((has_highest_derivative(part, e) ? part : highest_derivative(e)).id);
        }
        return parts;
    }

    constexpr std::vector<node_id> read_linear(const std::vector<expression>& given) {
        if (given.empty()) return linear_parts();
        if (given.size() != equations_.size()) {
            throw invalid_problem(".linear has " + std::to_string(given.size()) +
                                  " expressions, but must have one for each of the " +
                                  std::to_string(equations_.size()) + " equations");
        }
        std::vector<node_id> parts;
        for (const expression& e : given) {
            const term part = adopt_expression(space.nodes, *space.system, contents(e).nodes, contents(e).root);
            bool valid = part.depends(on_unknown);
            for (const partial& p : gradient(part, on_unknown)) {
                valid = valid && space.nodes[p.symbol].kind == op::unknown &&
                        space.place_of(p.symbol) < space.unknowns() && !space.at(p.derivative).depends(on_unknown);
            }
            if (!valid)
                throw invalid_problem(".linear has " + describe(part) +
                                      ", which is not linear in the problem's unknowns");
            parts.push_back(part.id);
        }
        return parts;
    }

    constexpr void choose_basis(const std::vector<node_id>& linear) {
        const int start_sign = real_sign(space.domain.lower);
        for (std::size_t e = 0; start_sign >= 0 && e < linear.size(); ++e) {
            if (is_euler_like(space.at(linear[e]), space.system->unknowns[e])) space.domain.logarithmic = true;
            if (start_sign == 0 && space.domain.upper && is_singular_at_zero(space.at(equations_[e])))
                space.domain.logarithmic = true;
        }
    }

    /// Unknowns without a guess solve the linear part, without forcing, under the conditions.
    constexpr void find_start(const std::vector<node_id>& linear, const std::vector<equation>& guess) {
        const std::vector<node_id> guesses = read_guess(space.nodes, *space.system, guess);
        start.resize(space.unknowns());
        if (guess.size() < guesses.size()) {
            // Where the linear part cannot meet the conditions, the correction's own operator may.
            const frozen_operator<C> homogeneous(space, linear, start, true);
            bool changed = false;
            const bool met = homogeneous.has_order(space.system->conditions.size()) &&
                             conditions_.meet(space, start, homogeneous.inverse->kernel(), changed);
            if (!met) start.assign(space.unknowns(), {});
            start_meets_conditions_ = met && guess.empty();
        }
        for (std::size_t u = 0; u < guesses.size(); ++u) {
            if (guesses[u] != none) start[u] = space.closed_form_of(guesses[u], start);
            space.prune(start[u]);
        }
        has_guess_ = !guess.empty();
    }

    constexpr void adjust_guess() {
        bool changed = false;
        if (start_meets_conditions_) return;
        if (!conditions_.meet(space, start, stages.back().left.inverse->kernel(), changed)) reject_operator(true);
        for (exp_sum<C>& f : start) space.prune(f);
        if (changed && has_guess_)
            space.warn([] {
                return std::string(
                    "the guess does not meet the conditions, so a solution of the homogeneous correction equation is "
                    "added to it");
            });
    }

    /// From here on the graph's ε only counts orders. The physical value, if there is one, multiplies it.
    constexpr term perturbed(node_id e) {
        if (writes_eps_)
            return substitute(space.at(e), op::eps,
                              space.at(space.system->eps_value) * make(space.nodes, {.kind = op::eps}));
        return place_eps(space.at(e), [&](term z) {
            return constant_of(space.nodes, space.mean_of(z.id, space.closed_form_of(z.id, start)));
        });
    }

    /// F(y + ε·c₁ + … + εᵏ·cₖ).
    constexpr term with_corrections(term f, std::size_t count) {
        if (count == 0) return f;
        return substitute(f, [&](node_id id) -> std::optional<term> {
            if (space.nodes[id].kind != op::unknown) return std::nullopt;
            term sum = space.at(id);
            for (std::size_t j = 1; j <= count; ++j)
                sum = sum + power(make(space.nodes, {.kind = op::eps}), j) * space.in_block(j, id);
            return sum;
        });
    }

    constexpr void build_stages(const pia_options& options, const std::vector<node_id>& linear) {
        const auto m = static_cast<std::size_t>(options.taylor_order);
        const auto n = static_cast<std::size_t>(options.corrections);
        eps_expansion series;
        std::vector<term> placed;
        for (const node_id e : equations_) placed.push_back(perturbed(e));
        for (std::size_t j = 1; j <= n; ++j) {
            std::vector<node_id> forcing;
            std::vector<node_id> left = linear;
            for (std::size_t e = 0; e < placed.size(); ++e) {
                forcing.push_back((-series.sum(with_corrections(placed[e], j - 1), j == 1 ? 0 : j, j == n ? m : j)).id);
                if (!options.linear.empty()) continue;
                left[e] = series.sum(placed[e], 0, j == n ? m - n : 0).id;
                if (!has_highest_derivative(space.at(left[e]), e)) left[e] = series.sum(placed[e], 0, m).id;
            }
            stages.push_back({forcing, program(space.nodes, forcing), frozen_operator<C>(space, left, start, false)});
            if (stages.back().left.has_order(space.system->conditions.size())) continue;
            if (!options.linear.empty())
                throw invalid_problem("the operator in .linear must have the order of the equation");
            throw not_converged(
                "the correction equation loses its highest derivative at the first guess; give another .guess, "
                "or name the operator with .linear");
        }
    }

    closed_conditions<C> conditions_;
    std::vector<node_id> equations_;
    bool writes_eps_ = false;
    bool has_guess_ = false;
    bool start_meets_conditions_ = false;
};

}  // namespace opim::detail
