#pragma once

// A narrow barrier or a faint pole leaves no trace in the error of a step that passes over it. The arguments of
// functions and powers vary slowly even there, so a step may only be so long that each of them stays calm. Steps then
// close in geometrically on a feature, whatever its weight.

#include <algorithm>
#include <map>
#include <span>

#include "opim/ivp/point_machine.hpp"

namespace opim::detail {

/// How an argument varies on a step.
struct variation {
    ranged start;
    /// Its greatest distance from the start.
    ranged spread;
    bool is_monotone;
    /// Whether it first moves away from zero.
    bool is_rising;
};

/// From its values at points of the step, the first of which is the start.
inline variation variation_of(std::span<const ranged> samples) {
    variation v{samples[0], 0, true, true};
    const bool upward = samples.back() > samples[0];
    for (std::size_t i = 1; i < samples.size(); ++i) {
        v.spread = larger(v.spread, abs(samples[i] - v.start));
        v.is_monotone = v.is_monotone && (upward ? samples[i] >= samples[i - 1] : samples[i] <= samples[i - 1]);
    }
    v.is_rising = upward ? v.start >= 0 : v.start <= 0;
    return v;
}

/// From its Taylor series, on [0, t].
inline variation variation_of(std::span<const ranged> c, double t) {
    variation v{c[0], 0, true, true};
    ranged leading_slope;
    ranged other_slopes;
    ranged power = 1;
    for (std::size_t k = 1; k < c.size(); ++k) {
        const ranged size = abs(c[k]) * (power *= t);
        if (is_zero(v.spread)) v.is_rising = c[k] * c[0] >= 0;
        (is_zero(v.spread) ? leading_slope : other_slopes) += static_cast<double>(k) * size;
        v.spread += size;
    }
    v.is_monotone = other_slopes <= leading_slope;
    return v;
}

class argument_watch {
public:
    /// `level` is log₂ of the relative error of a step.
    explicit argument_watch(double level) : level_(level) {}

    /// Notes a value that an argument has taken.
    void note(const watched_argument& argument, const ranged& value) {
        if (argument.kind != watched_argument::role::high_power && !argument.is_soft_root()) return;
        ranged& size = largest_[argument.source];
        if (is_finite(value)) size = larger(size, abs(value));
    }

    /// The size below which the errors of the unknowns may have given a root's base its sign.
    [[nodiscard]] ranged soft_zone(const watched_argument& argument) const {
        constexpr double steps_of_error = 12;
        return argument.is_soft_root() ? largest(argument) * ranged::power_of_two(level_ + steps_of_error) : 0;
    }

    [[nodiscard]] bool is_calm(const watched_argument& argument, const variation& v) const {
        // A function changes when its argument moves by a few units.
        constexpr double few_units = 4;
        // The shares of its size by which a base may fall and rise.
        constexpr double fall = 0.75;
        constexpr double rise = 3;
        // A high power of less than this share of its base's largest size is negligible.
        constexpr double faint = 0.125;
        const ranged size = abs(v.start);
        const bool rises = v.is_monotone && v.is_rising;
        switch (argument.kind) {
            case watched_argument::role::base:
                return v.spread <= (rises ? rise : fall) * size;
            case watched_argument::role::high_power:
                return argument.exponent * v.spread <= few_units * size ||
                       size + v.spread <= 2 * faint * largest(argument) ||
                       (v.is_monotone &&
                        (is_zero(largest(argument)) || v.spread <= larger(0.5 * size, faint * largest(argument))));
            case watched_argument::role::function:
                break;
        }
        // Beyond twice the bits, a function has saturated or shows in every sample, and moving outward cannot change
        // that.
        return v.spread <= few_units || (v.is_monotone && v.spread <= 0.5 * size) || (rises && size > -2 * level_);
    }

private:
    [[nodiscard]] ranged largest(const watched_argument& argument) const {
        const auto found = largest_.find(argument.source);
        return found == largest_.end() ? 0 : found->second;
    }

    double level_;
    std::map<node_id, ranged> largest_;
};

}  // namespace opim::detail
