#pragma once

// The precisions of one run: that of the residuals, and that of the factors. They only rise, and only here.

#include <algorithm>
#include <cmath>

#include "opim/bvp/setting.hpp"

namespace opim::detail {

/// log₂ of the largest inverse norm at which factors in `double` still gain three digits from each pass.
inline constexpr double bearable_in_double = 42;

/// A request to raise the precision.
struct more_bits {
    long for_residuals = 0;
    bool for_factors = false;
};

struct working_precision {
    long bits = 64;
    /// Beyond the usual guard.
    long extra = 0;
    /// Of the factors; 0 for `double`.
    long factors = 0;

    /// Sets this thread's precision for a pass that is to reach a level of error. `lost` bits go to stiffness.
    template <floating T>
    void apply(const slot_layout& layout, mesh<T>& pieces, double level, double lost) {
        if constexpr (std::same_as<T, wide>) {
            double positions = 0;
            for (const piece<T>& p : pieces) positions = std::max(positions, position_bits(p));
            bits = std::max(bits, std::lround(positions + lost - level) + guard + extra);
        }
        scoped_bits::set(bits);
        // The lower derivatives are only as precise as their last integration.
        if (std::exchange(integrated_, working_bits) == working_bits || std::same_as<T, double>) return;
        for (piece<T>& p : pieces) p.integrate(layout);
    }

    /// log₂ of the relative error that rounding leaves in an iterate.
    template <floating T>
    [[nodiscard]] double noise() const {
        return std::same_as<T, double> ? 2 - precision_of<double>() : static_cast<double>(usual_loss + extra - bits);
    }

    [[nodiscard]] bool bears(double log2_inverse_norm) const {
        return log2_inverse_norm < (factors == 0 ? bearable_in_double : static_cast<double>(factors - least_gain));
    }

    /// False if that would pass the limits, beyond which a problem is taken to be singular or noisy for good.
    [[nodiscard]] bool raise(const more_bits& request, double target) {
        if (request.for_residuals > 0 && extra > most_extra) return false;
        if (request.for_factors) {
            factors = std::max(2 * factors, first_wide_factors);
            extra = std::max(extra, factors - first_wide_factors / 2);
        }
        extra += request.for_residuals;
        return static_cast<double>(factors) <= most_factor_bits - target;
    }

private:
    /// The bits that transforms and sums cost an iterate, and those that are kept in hand: more would cost a limb
    /// sooner.
    static constexpr long usual_loss = 20;
    static constexpr long guard = usual_loss + 8;
    /// The bits that each pass of iterative refinement must gain with wide factors.
    static constexpr long least_gain = 40;
    /// Shorter wide numbers are hardly quicker.
    static constexpr long first_wide_factors = 192;
    /// About 500 and 1,200 digits: more would turn a refusal in seconds into one in minutes.
    static constexpr double most_factor_bits = 1600;
    static constexpr long most_extra = 4000;

    long integrated_ = 0;
};

}  // namespace opim::detail
