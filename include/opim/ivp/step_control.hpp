#pragma once

// What a step may err by, what it reports, and how long the next one should be. Both steppers estimate their error from
// the last terms of their polynomials, so the estimate holds all along a step, and not only at its end.

#include <algorithm>
#include <array>
#include <vector>

#include "opim/ivp/point_machine.hpp"

namespace opim::detail {

/// Two perturbations of the states travel with the solution by the variational equation, and take up each step's error
/// with random signs. With two, it is rare that both happen to cancel.
inline constexpr std::size_t perturbation_count = 2;
template <class Rough>
using perturbed = std::array<Rough, perturbation_count>;

/// Each list has an entry for each slot, and those of the promised slots are set.
struct step_report {
    explicit step_report(std::size_t slots) : sizes(slots), errors(slots), carried(slots), perturbations(slots) {}

    /// A size that the slot reaches on this step.
    std::vector<ranged> sizes;
    /// The error that this step adds, and the most that earlier errors come to on it.
    std::vector<ranged> errors;
    std::vector<ranged> carried;
    std::vector<perturbed<ranged>> perturbations;
};

class step_control {
public:
    /// log₂ of the share of the largest size that stands in for that of a slot which is still zero. It may begin with a
    /// power beyond the step's order.
    static constexpr long unborn_share = -200;

    /// `level` is log₂ of the relative error that one step may add.
    step_control(double level, std::vector<ranged> weights)
        : level_(level), tolerance_(ranged::power_of_two(level)), weights_(std::move(weights)) {
        for (const ranged& weight : weights_) largest_ = larger(largest_, weight);
    }

    [[nodiscard]] double level() const { return level_; }
    [[nodiscard]] const ranged& tolerance() const { return tolerance_; }
    [[nodiscard]] const ranged& weight(std::size_t slot) const { return weights_[slot]; }

    /// Says that a slot reaches this size somewhere.
    void raise_weight(std::size_t slot, const ranged& size) {
        weights_[slot] = larger(weights_[slot], size);
        largest_ = larger(largest_, size);
    }

    /// Says that these slots need no accuracy of their own while they are below this share of the largest.
    void set_floor(std::vector<bool> has_floor, const ranged& share) {
        has_floor_ = std::move(has_floor);
        floor_share_ = share;
    }

    [[nodiscard]] ranged floor(std::size_t slot) const { return has_floor_[slot] ? largest_ * floor_share_ : 0; }

    /// The error that a step may add to a slot that has this size on it, where rounding alone adds `noise`.
    [[nodiscard]] ranged allowed(std::size_t slot, const ranged& size, const ranged& noise) const {
        const ranged weight =
            larger(is_zero(weights_[slot]) ? ldexp(largest_, unborn_share) : weights_[slot], floor(slot));
        return larger(tolerance_ * larger(weight, size), noise_margin * noise);
    }

    /// log₂ of the factor for a step whose error, of this order in its length, is 2^`excess` times what is allowed.
    static double step_change(double excess, std::size_t order) {
        // Aiming a little low costs less than a rejected step.
        constexpr double margin = 2;
        return -(excess + margin) / static_cast<double>(order);
    }

private:
    double level_;
    ranged tolerance_;
    std::vector<ranged> weights_;
    ranged largest_;
    std::vector<bool> has_floor_ = std::vector<bool>(weights_.size());
    ranged floor_share_;
};

/// error / allowed, where no error is always allowed.
inline ranged share_of(const ranged& error, const ranged& allowed) { return is_zero(error) ? error : error / allowed; }

/// The place at which a step of about this length stops. It leaves no sliver before the end.
inline wide stop_after(const wide& x, const ranged& length, const wide& end) {
    // A short length keeps the positions short, and so their sums exact.
    constexpr long length_bits = 24;
    constexpr double least_last_share = 0.25;
    const ranged remaining(end - x);
    if (!(length < abs(remaining))) return end;
    const ranged chosen = abs(remaining) < (1 + least_last_share) * length ? abs(remaining) * 0.5 : length;
    const long exponent = std::lround(log2_size(chosen)) - length_bits;
    const double whole = std::floor(static_cast<double>(ldexp(chosen, -exponent)));
    const scoped_bits exact(std::max(x.bits(), 64L) +
                            std::abs(exponent - (is_zero(x) ? exponent : mpfr_get_exp(x.get()))));
    return shortest(x + wide(ranged(remaining < 0 ? -whole : whole, exponent)));
}

}  // namespace opim::detail
