#pragma once

// An unknown's derivative, or any expression of the unknowns, as a function of x.

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "opim/basis/approximation.hpp"
#include "opim/expression/features.hpp"
#include "opim/solution/state.hpp"

namespace opim::detail {

/// One derivative of one unknown, exactly as the solution holds it.
class derivative_curve {
public:
    derivative_curve(shared_state s, std::size_t unknown, std::size_t order)
        : state_(std::move(s)), unknown_(unknown), order_(order) {
        if (!state_->formula) return;
        const scoped_bits enough(state_->bits);
        sum_ = state_->formula->domain.prepare_derivative(state_->formula->unknowns[unknown], order);
    }

    wide operator()(const wide& x) const {
        const scoped_bits enough(std::max(working_bits, state_->bits));
        return rough(x);
    }

    /// The value at the working precision, or at what a formula needs to survive its cancellation.
    [[nodiscard]] wide rough(const wide& x) const {
        if (state_->formula) {
            const frame<complex_wide>& domain = state_->formula->domain;
            // Under a root, terms must cancel at 0, and do so only to the precision in which they were made.
            const scoped_bits enough(std::max(domain.root > 1 ? 0 : working_bits, state_->bits));
            const reading<complex_wide> found = domain.read_derivative(sum_, order_, std::optional<complex_wide>(x));
            return found.divergent.groups.empty() ? found.value.re : wide(unbounded);
        }
        const piece<wide>& p = state_->pieces[locate(state_->pieces, x)];
        const std::size_t stored = std::min(order_, state_->layout.orders[unknown_]);
        const series<wide>& c = p.slots[state_->layout.offsets[unknown_] + stored];
        return value_of(stored == order_ ? c : differentiated(p, c, order_ - stored), p.local(x));
    }

    /// The digits that the value at x lacks. Beyond the promised derivatives, each one may multiply the error by the
    /// square of the degree over the half width (Markov's inequality).
    [[nodiscard]] int missing_digits(const wide& x, int wanted) const {
        const slot_layout& layout = state_->layout;
        const std::size_t promised = layout.promised(unknown_) - 1;
        if (!state_->is_verified() || order_ <= promised) return 0;
        const scoped_bits enough(state_->bits);
        const piece<wide>& p = state_->pieces[locate(state_->pieces, x)];
        const std::size_t slot = layout.offsets[unknown_] + promised;
        const auto steps = static_cast<double>(order_ - promised);
        const double error =
            state_->errors[slot] + steps * (2 * std::log2(p.points + layout.slots) - log2_size(p.half_width()));
        const double length = log2_size(state_->pieces.back().right - state_->pieces.front().left);
        double size =
            log2_largest<wide>(differentiated(p, p.slots[layout.top(unknown_)], order_ - layout.orders[unknown_]));
        for (const piece<wide>& other : state_->pieces)
            size = std::max(size, log2_largest<wide>(other.slots[slot]) - steps * length);
        const double lacking = (error - size) / bits_per_digit + wanted;
        return lacking > 0 && std::isfinite(lacking) ? static_cast<int>(std::ceil(std::min(lacking, 1e6))) : 0;
    }

    /// The value to the solution's digits. A higher derivative is taken from a sharper solution where need be.
    [[nodiscard]] wide accurate(const wide& x) const {
        derivative_curve source = *this;
        for (int attempt = 0; attempt < 4; ++attempt) {
            const int missing = source.missing_digits(x, state_->digits);
            if (missing == 0) return source(x);
            if (missing > 2 * state_->digits + 20 * static_cast<double>(order_)) break;
            const int needed = source.state_->digits + missing + 5;
            if (needed > 2 * state_->digits + limits::extra_digits) {
                throw limit_exceeded("derivative " + std::to_string(order_) + " needs the problem solved to " +
                                     std::to_string(needed) + " digits, past the limit of " +
                                     std::to_string(2 * state_->digits + limits::extra_digits) +
                                     "; ask for a lower one");
            }
            source.state_ = true_solution(state_, needed);
        }
        throw not_converged("derivative " + std::to_string(order_) + " of " +
                            std::string(state_->system.name(unknown_)) + " cannot be found to " +
                            std::to_string(state_->digits) + " digits at " + decimal_text(x, 6) +
                            ", where the solution may be singular; evaluate it further inside the domain");
    }

    /// log₂ of a bound on the error of a solved unknown. A formula is taken as it stands.
    [[nodiscard]] double error() const {
        if (!state_->is_verified()) return -unbounded;
        const slot_layout& layout = state_->layout;
        return state_->errors[layout.offsets[unknown_] + std::min(order_, layout.promised(unknown_) - 1)];
    }

private:
    static series<wide> differentiated(const piece<wide>& p, series<wide> c, std::size_t times) {
        for (std::size_t k = std::min(times, c.size()); k > 0; --k) c = differentiate(c, inverse(p.half_width()));
        return c;
    }

    shared_state state_;
    std::size_t unknown_;
    std::size_t order_;
    exp_sum<complex_wide> sum_;
};

/// Finite points that divide the domain into stretches on which the solution is smooth. On a half line they reach to
/// where it has settled.
inline std::vector<wide> breaks_of(const solution_state& s) {
    std::vector<wide> breaks;
    if (!s.formula) {
        breaks.push_back(s.pieces.front().left);
        for (const piece<wide>& p : s.pieces) breaks.push_back(p.right);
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
        breaks.push_back(s.lower + shifted(wide(1), k));
    }
    return breaks;
}

/// An expression in the variable and the solution's unknowns, whose other symbols are all constants.
class curve {
public:
    /// With `as_stored`, higher derivatives are those of the solution's own polynomials.
    curve(shared_state s, owned_term e, bool as_stored = false)
        : state_(std::move(s)),
          expression_(std::move(e)),
          code_(expression_.nodes, {expression_.root}),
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
        spend(products_per_function * (1 + code_.steps.size() / 2));
        evaluator<floating_algebra<wide>> machine(expression_.nodes, code_);
        for (std::size_t i = 0; i < inputs_.size(); ++i) {
            const std::optional<derivative_curve>& input = inputs_[i];
            machine.input(i) = !input ? x : as_stored_ ? (*input)(x) : input->accurate(x);
        }
        machine.run();
        return machine.output(0);
    }

    /// log₂ of how far the errors of the unknowns can move the value at x.
    [[nodiscard]] double doubt(const wide& x) const {
        const scoped_bits enough(std::max(working_bits, state_->bits) + 64);
        evaluator<floating_algebra<wide>> machine(expression_.nodes, code_, {.lenient = true});
        for (std::size_t i = 0; i < inputs_.size(); ++i) {
            const std::optional<derivative_curve>& input = inputs_[i];
            machine.input(i) = input ? (*input)(x) : x;
        }
        machine.run();
        const wide value = machine.output(0);
        double total = -unbounded;
        for (std::size_t i = 0; i < inputs_.size(); ++i) {
            const std::optional<derivative_curve>& input = inputs_[i];
            if (!input) continue;
            const wide plain = std::exchange(machine.input(i), machine.input(i) + power_of_two<wide>(input->error()));
            machine.run();
            total = log2_sum(total, log2_size(machine.output(0) - value));
            machine.input(i) = plain;
        }
        return total;
    }

    /// The same expression along another solution of the problem.
    [[nodiscard]] curve along(shared_state other) const { return {std::move(other), expression_, as_stored_}; }

    /// It refers to this curve, and takes its inputs from `rough_input`.
    [[nodiscard]] feature_finder finder() const { return {expression_.nodes, code_}; }
    [[nodiscard]] double rough_input(std::size_t index, const wide& x) const {
        const std::optional<derivative_curve>& input = inputs_[index];
        return static_cast<double>(input ? input->rough(x) : x);
    }

    [[nodiscard]] bool is_as_stored() const { return as_stored_; }
    [[nodiscard]] const shared_state& state() const { return state_; }
    [[nodiscard]] std::string text() const { return describe(expression_.nodes, expression_.root); }

private:
    shared_state state_;
    owned_term expression_;
    program code_;
    std::vector<std::optional<derivative_curve>> inputs_;
    bool as_stored_;
};

}  // namespace opim::detail
