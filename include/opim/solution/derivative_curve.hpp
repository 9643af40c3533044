#pragma once

// An unknown's derivative as a function of x, and how accurate it is.

#include <algorithm>
#include <cmath>
#include <span>
#include <string>
#include <utility>
#include <vector>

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
        const std::optional<wide> moved = state_->off_break(x);
        return as_held(moved ? *moved : x);
    }

    /// The digits that the value at x lacks. Beyond the promised derivatives, each one may multiply the error by the
    /// square of the degree over the half width (Markov's inequality).
    [[nodiscard]] int missing_digits(const wide& x, int wanted) const {
        const slot_layout& layout = state_->layout;
        const std::size_t promised = layout.promised(unknown_) - 1;
        if (!state_->has_converged() || order_ <= promised) return 0;
        const scoped_bits enough(state_->bits);
        const piece<wide>& p = piece_at(x);
        const std::size_t slot = layout.offsets[unknown_] + promised;
        const auto steps = static_cast<double>(order_ - promised);
        const double error =
            state_->errors[slot] + steps * (2 * std::log2(p.points + layout.slots) - log2_size(p.half_width()));
        const double length = log2_size(state_->pieces.right(state_->pieces.size() - 1) - state_->pieces.left(0));
        double size =
            log2_largest<wide>(differentiated(p, p.slots[layout.top(unknown_)], order_ - layout.orders[unknown_]));
        for (const piece<wide>& other : state_->pieces.chebyshev())
            size = std::max(size, log2_largest<wide>(other.slots[slot]) - steps * length);
        const double lacking = (error - size) / bits_per_digit + wanted;
        return lacking > 0 && std::isfinite(lacking) ? static_cast<int>(std::ceil(std::min(lacking, 1e6))) : 0;
    }

    /// The value to the solution's digits. A higher derivative is taken from a more accurate solution where need be.
    [[nodiscard]] wide accurate(const wide& x) const {
        if (const std::optional<wide> moved = state_->off_break(x)) return accurate(*moved);
        return missing_digits(x, state_->digits) == 0 ? (*this)(x) : solved_again({&x, 1}, state_->digits)(x);
    }

    /// log₂ of a bound on the error of a solved unknown. A formula is taken as it stands.
    [[nodiscard]] double error() const {
        if (!state_->has_converged()) return -infinity;
        const slot_layout& layout = state_->layout;
        return state_->errors[layout.offsets[unknown_] + std::min(order_, layout.promised(unknown_) - 1)];
    }

    /// log₂ of the size below which the value at x has no known digit. A formula's digits are those of its values, or
    /// of its terms where they are all small.
    [[nodiscard]] double resolution(const wide& x) const {
        const double promised = state_->digits * bits_per_digit;
        if (state_->formula) {
            const frame<complex_wide>& domain = state_->formula->domain;
            const double size = domain.log2_size_of(sum_);
            return std::min(size, domain.log2_largest_term_at(sum_, complex_wide(x))) - promised;
        }
        if (!state_->has_converged() || order_ < state_->layout.promised(unknown_)) return error();
        return log2_largest<wide>(series_on(piece_at(x))) - promised;
    }

    /// Its pieces, each with one slot, to these digits.
    [[nodiscard]] mesh<wide> accurate_pieces(int digits) const {
        std::vector<wide> centres;
        for (const piece<wide>& p : state_->pieces.chebyshev()) centres.push_back(p.position(wide{}));
        const derivative_curve source = solved_again(centres, digits);
        mesh<wide> pieces;
        for (const piece<wide>& p : source.state_->pieces.chebyshev())
            pieces.push_back({p.left, p.right, p.points, {source.series_on(p)}});
        return pieces;
    }

private:
    [[nodiscard]] wide as_held(const wide& x) const {
        if (state_->formula) {
            const frame<complex_wide>& domain = state_->formula->domain;
            // Under a root, terms must cancel at 0, and do so only to the precision in which they were made.
            const scoped_bits enough(std::max(domain.root > 1 ? 0 : working_bits, state_->bits));
            const reading<complex_wide> found = domain.read_derivative(sum_, order_, std::optional<complex_wide>(x));
            return found.divergent.groups.empty() ? found.value.re : wide(infinity);
        }
        if (order_ <= state_->layout.orders[unknown_])
            return state_->pieces.value(state_->layout.offsets[unknown_] + order_, x);
        const piece<wide>& p = piece_at(x);
        return value_of(series_on(p), p.local(x));
    }

    /// The same derivative, of a solution sharp enough to give these digits at the points.
    [[nodiscard]] derivative_curve solved_again(std::span<const wide> points, int wanted) const {
        derivative_curve source = *this;
        wide worst;
        for (int attempt = 0; attempt < 4; ++attempt) {
            int missing = 0;
            for (const wide& x : points) {
                const int lacking = source.missing_digits(x, wanted);
                if (lacking > missing) worst = x;
                missing = std::max(missing, lacking);
            }
            if (missing == 0) return source;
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
                            std::to_string(wanted) + " digits at " + decimal_text(worst, 6) +
                            ", where the solution may be singular; evaluate it further inside the domain");
    }

    [[nodiscard]] const piece<wide>& piece_at(const wide& x) const {
        const mesh<wide>& pieces = state_->pieces.chebyshev();
        return pieces[locate(pieces, x)];
    }

    [[nodiscard]] series<wide> series_on(const piece<wide>& p) const {
        const std::size_t stored = std::min(order_, state_->layout.orders[unknown_]);
        return differentiated(p, p.slots[state_->layout.offsets[unknown_] + stored], order_ - stored);
    }

    static series<wide> differentiated(const piece<wide>& p, series<wide> c, std::size_t times) {
        for (std::size_t k = std::min(times, c.size()); k > 0; --k) c = differentiate(c, inverse(p.half_width()));
        return c;
    }

    shared_state state_;
    std::size_t unknown_;
    std::size_t order_;
    exp_sum<complex_wide> sum_;
};

}  // namespace opim::detail
