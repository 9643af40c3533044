#pragma once

// Any expression of the unknowns as a function of x.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <string>
#include <utility>
#include <vector>

#include "opim/basis/approximation.hpp"
#include "opim/expression/features.hpp"
#include "opim/solution/derivative_curve.hpp"

namespace opim::detail {

/// Finite points that divide the domain into stretches on which the solution is smooth. On a half line they reach to
/// where it has settled.
inline std::vector<wide> breaks_of(const solution_state& s) {
    std::vector<wide> breaks;
    if (!s.formula) {
        breaks.push_back(s.pieces.left(0));
        for (std::size_t i = 0; i < s.pieces.size(); ++i) breaks.push_back(s.pieces.right(i));
        return breaks;
    }
    if (is_finite(s.upper)) return {s.lower, s.upper};
    double fastest = 0;
    double reach = 1;
    for (const exp_sum<complex_wide>& sum : s.formula->unknowns) {
        for (const exp_group<complex_wide>& group : sum.groups) {
            const double decay = -static_cast<double>(group.rate.re);
            fastest = std::max(fastest, decay);
            if (decay > 0)
                reach = std::max(reach, (2.4 * (s.digits + 3) + 4 * static_cast<double>(group.powers.size())) / decay);
        }
    }
    const frame<complex_wide>& domain = s.formula->domain;
    const double unit = domain.is_stretched() ? -domain.root * log2_size(domain.stretch) : 0;
    const double doublings = unit + (domain.logarithmic ? domain.root * reach * std::numbers::log2e : std::log2(reach));
    breaks.push_back(s.lower);
    for (long k = std::lround(unit - (fastest > 0 ? std::log2(fastest) : 0)); static_cast<double>(k) < doublings + 2;
         ++k) {
        breaks.push_back(s.lower + ldexp(wide(1), k));
    }
    return breaks;
}

/// An expression in the variable and the solution's unknowns, whose other symbols are all constants.
class curve {
public:
    /// Gives a delayed unknown or a definite integral of a curve's expression at a point.
    using remote_reader = wide (*)(const curve&, node_id, const wide&);

    /// With `as_stored`, higher derivatives are those of the solution's own polynomials.
    curve(shared_state s, owned_term e, remote_reader remote, bool as_stored = false)
        : state_(std::move(s)),
          expression_(std::move(e)),
          code_(expression_.nodes, {expression_.root}),
          remote_(remote),
          as_stored_(as_stored) {
        for (const program::binding& input : code_.inputs) {
            const node& n = expression_.nodes[input.symbol];
            inputs_.emplace_back();
            if (n.kind == op::unknown)
                inputs_.back().emplace(state_, state_->system.find(expression_.nodes.text(n.label)), n.order);
        }
    }

    /// The value at a finite x, which may be infinite or NaN.
    wide operator()(const wide& x) const {
        const scoped_bits enough(std::max(working_bits, state_->bits));
        if (const std::optional<wide> moved = state_->off_break(x)) return (*this)(*moved);
        spend(products_per_function * (1 + code_.steps.size() / 2));
        evaluator<floating_algebra<wide>> machine(expression_.nodes, code_);
        for (std::size_t i = 0; i < inputs_.size(); ++i) {
            const std::optional<derivative_curve>& input = inputs_[i];
            machine.input(i) = !input ? other_input(i, x) : as_stored_ ? (*input)(x) : input->accurate(x);
        }
        machine.run();
        return machine.output(0);
    }

    /// log₂ of how far the errors of the unknowns can move the value at x.
    [[nodiscard]] double propagated_error(const wide& x) const {
        return response(x, [](const derivative_curve& input) { return input.error(); });
    }

    /// log₂ of how far rounding, that of x included, moves the value at a finite x.
    [[nodiscard]] double noise(const wide& x) const {
        const scoped_bits enough(state_->bits);
        const wide plain = (*this)(x);
        const scoped_bits finer(state_->bits + 64);
        const double change = log2_size((*this)(x + ldexp(x, 8 - state_->bits)) - plain);
        return change < infinity ? change + 2 : -infinity;
    }

    /// log₂ of the size below which the value at a finite x cannot be told from zero.
    [[nodiscard]] double resolution(const wide& x) const {
        const double carried = response(x, [&](const derivative_curve& input) { return input.resolution(x); });
        return std::max(carried < infinity ? carried : -infinity, noise(x));
    }

    /// The same expression along another solution of the problem.
    [[nodiscard]] curve along(shared_state other) const { return {std::move(other), expression_, remote_, as_stored_}; }

    /// It refers to this curve, and takes its inputs from `rough_input`.
    [[nodiscard]] feature_finder finder() const { return {expression_.nodes, code_}; }
    [[nodiscard]] double rough_input(std::size_t index, const wide& x) const {
        const std::optional<derivative_curve>& input = inputs_[index];
        return static_cast<double>(input ? input->rough(x) : other_input(index, x));
    }

    /// The value of one of the expression's symbols.
    [[nodiscard]] wide input(node_id symbol, const wide& x) const {
        const auto i = static_cast<std::size_t>(std::ranges::find(code_.inputs, symbol, &program::binding::symbol) -
                                                code_.inputs.begin());
        const std::optional<derivative_curve>& own = inputs_.at(i);
        return own ? (*own)(x) : other_input(i, x);
    }

    [[nodiscard]] const owned_term& expression() const { return expression_; }

    [[nodiscard]] bool is_as_stored() const { return as_stored_; }
    [[nodiscard]] const shared_state& state() const { return state_; }
    [[nodiscard]] std::string text() const { return describe(expression_.nodes, expression_.root); }

private:
    [[nodiscard]] wide other_input(std::size_t index, const wide& x) const {
        const node_id symbol = code_.inputs[index].symbol;
        return expression_.nodes[symbol].is_remote() ? remote_(*this, symbol, x) : x;
    }

    /// log₂ of how far the value at x moves when each input moves by 2^error_of(input).
    template <std::invocable<const derivative_curve&> Error>
    [[nodiscard]] double response(const wide& x, Error error_of) const {
        const scoped_bits enough(std::max(working_bits, state_->bits) + 64);
        evaluator<floating_algebra<wide>> machine(expression_.nodes, code_, {.lenient = true});
        for (std::size_t i = 0; i < inputs_.size(); ++i) {
            const std::optional<derivative_curve>& input = inputs_[i];
            machine.input(i) = input ? (*input)(x) : other_input(i, x);
        }
        machine.run();
        const wide value = machine.output(0);
        double total = -infinity;
        for (std::size_t i = 0; i < inputs_.size(); ++i) {
            const std::optional<derivative_curve>& input = inputs_[i];
            if (!input) continue;
            const wide plain = std::exchange(machine.input(i), machine.input(i) + power_of_two<wide>(error_of(*input)));
            machine.run();
            total = log2_sum(total, log2_size(machine.output(0) - value));
            machine.input(i) = plain;
        }
        return total;
    }

    shared_state state_;
    owned_term expression_;
    program code_;
    std::vector<std::optional<derivative_curve>> inputs_;
    remote_reader remote_;
    bool as_stored_;
};

}  // namespace opim::detail
