#pragma once

// The Taylor series of a solution about a point, in t = (x − x₀) / unit. On a step the k-th term is smaller than the
// first by a known number of bits, so its coefficient is computed with that many fewer: in fewer limbs, then in pairs
// of doubles, and at last in `double`. Most products belong to the high orders.

#include <algorithm>
#include <span>
#include <vector>

#include "opim/basis/trajectory.hpp"
#include "opim/ivp/series_tier.hpp"

namespace opim::detail {

/// The bits that each order needs, where the first has `leading` and the last term on a step is `decay` bits below it.
/// It assumes the terms of an exponential, which fall later than those of a function with a singularity.
inline std::vector<long> bits_by_order(double leading, double decay, std::size_t degree) {
    std::vector<double> log_factorials{0};
    for (std::size_t k = 1; k <= degree; ++k)
        log_factorials.push_back(log_factorials.back() + std::log2(static_cast<double>(k)));
    const double log_step = (log_factorials.back() - decay) / static_cast<double>(degree);
    std::vector<long> bits;
    for (std::size_t k = 0; k <= degree; ++k)
        bits.push_back(std::lround(leading + std::min(0.0, static_cast<double>(k) * log_step - log_factorials[k])));
    return bits;
}

template <stepping_number T>
class taylor_series {
public:
    /// The last term on a step is `decay` bits below the first.
    taylor_series(point_machine<T>& machine, const slot_layout& layout, std::size_t degree, double decay)
        : layout_(&layout),
          tape_(machine, layout),
          bits_(bits_by_order(leading_bits(decay), decay, degree)),
          pairs_from_(std::same_as<T, twofold> ? 0 : first_order_within(twofold::bits, decay)),
          doubles_from_(first_order_within(std::numeric_limits<double>::digits, decay)),
          limbs_(tape_, layout, std::span(bits_).first(std::same_as<T, wide> ? orders() : 0)),
          pairs_(tape_, layout, std::span(bits_).first(pairs_from_ < orders() ? doubles_from_ : 0)),
          doubles_(tape_, layout, std::span(bits_).first(pairs_from_ < orders() ? orders() : 0)) {
        for (const series_operation& o : tape_.operations) {
            const bool is_linear = o.kind == series_operation::rule::combination;
            linear_terms_ += overhead + (is_linear ? o.second - o.first : 0);
            convolutions_ += is_linear ? 0 : 1;
        }
    }

    [[nodiscard]] const series_tape<T>& tape() const { return tape_; }
    [[nodiscard]] std::size_t degree() const { return bits_.size() - 1; }

    /// Whether the last expansion stayed well within the range of `double`, and so used all tiers.
    [[nodiscard]] bool is_moderate() const { return std::same_as<T, twofold> || is_moderate_; }

    /// A coefficient to a few digits. It may be read as a `double` only if `is_moderate`.
    template <rough_number Rough = ranged>
    [[nodiscard]] Rough rough(std::size_t s, std::size_t k) const {
        if constexpr (std::same_as<Rough, ranged>) {
            if (!is_moderate()) return ranged(limbs_[s][k]);
        }
        return doubles_[s][k];
    }

    /// `machine` has run at x and `slots`. The unit is ±2^`exponent`.
    void expand(point_machine<T>& machine, const T& x, const std::vector<T>& slots, long exponent, bool forward) {
        series_tier<T>& first = first_tier();
        for (std::size_t s = 0; s < tape_.registers.size(); ++s) {
            if (tape_.registers[s] != none) *first[s] = machine[tape_.registers[s]];
        }
        for (const std::size_t slot : layout_->states) *first[slot] = slots[slot];
        *first[layout_->slots] = x;
        if constexpr (std::same_as<T, wide>) {
            limbs_.set_unit(exponent, forward);
            advance_limbs(1, pairs_from_);
            is_moderate_ = pairs_from_ < orders() && starts_moderately();
            if (is_moderate_) pairs_.adopt(limbs_, tape_.registers.size(), pairs_from_);
        }
        if (is_moderate()) advance_quickly(exponent, forward);
        if constexpr (std::same_as<T, wide>) {
            is_moderate_ = is_moderate_ && ends_moderately();
            if (!is_moderate_) advance_limbs(pairs_from_, orders());
        }
    }

    /// Sums the series of these slots at t, and their derivatives with respect to t.
    void sum(const T& t, std::span<const std::size_t> slots, std::vector<T>& values, std::vector<T>& slopes) const {
        const auto short_t = rounded_to<twofold>(t);
        for (const std::size_t s : slots) {
            twofold value;
            twofold slope;
            if (is_moderate()) {
                run_kernel<twofold>([&] {
                    doubles_.sum(value.high, slope.high, s, doubles_from_, orders(), short_t.high);
                    pairs_.sum(value, slope, s, pairs_from_, doubles_from_, short_t);
                });
            }
            arithmetic<T>::count(4 * overhead * (std::same_as<T, wide> ? limb_orders() : 1));
            values[s] = T(value);
            slopes[s] = T(slope);
            if constexpr (std::same_as<T, wide>) limbs_.sum(values[s], slopes[s], s, 0, limb_orders(), t);
        }
    }

    [[nodiscard]] tiered_series coefficients(std::size_t s) const {
        if (!is_moderate()) return {limbs_.part(s, 0, orders())};
        return {limbs_.part(s, 0, pairs_from_), pairs_.part(s, pairs_from_, doubles_from_),
                doubles_.part(s, doubles_from_, orders())};
    }

private:
    /// Starting and finishing a sum costs about as much as this many of its terms.
    static constexpr std::size_t overhead = 8;
    /// log₂ of the range of a moderate series, and of the least coefficient that underflow cannot have spoiled.
    static constexpr long moderate_range = 200;
    static constexpr long least_coefficient = -900;

    /// A precision that was raised by whole limbs is needed, and is kept.
    static double leading_bits(double decay) {
        // These cover sums that cancel.
        constexpr double spare_bits = 12;
        const auto whole = static_cast<double>(arithmetic<T>::bits());
        return std::clamp(decay + spare_bits, whole - GMP_NUMB_BITS, whole);
    }

    [[nodiscard]] std::size_t orders() const { return bits_.size(); }
    [[nodiscard]] std::size_t limb_orders() const { return is_moderate() ? pairs_from_ : orders(); }

    /// The first two orders stay in the first tier, where they show the size of each series.
    [[nodiscard]] std::size_t first_order_within(long bits, double decay) const {
        if (decay > -least_coefficient - moderate_range) return orders();
        const auto found = std::find_if(bits_.begin() + 2, bits_.end(), [&](long needed) { return needed <= bits; });
        return static_cast<std::size_t>(found - bits_.begin());
    }

    series_tier<T>& first_tier() {
        if constexpr (std::same_as<T, wide>) {
            return limbs_;
        } else {
            return pairs_;
        }
    }

    [[nodiscard]] std::size_t terms_between(std::size_t first, std::size_t last) const {
        return (last - first) * (linear_terms_ + convolutions_ * (first + last) / 2);
    }

    void advance_limbs(std::size_t first, std::size_t last) {
        for (std::size_t k = first; k < last; ++k) {
            limbs_.advance(k, k + 1);
            arithmetic<wide>::count(terms_between(k, k + 1));
        }
    }

    void advance_quickly(long exponent, bool forward) {
        run_kernel<twofold>([&] {
            pairs_.set_unit(exponent, forward);
            pairs_.advance(std::max<std::size_t>(pairs_from_, 1), doubles_from_);
            doubles_.set_unit(exponent, forward);
            doubles_.adopt(pairs_, tape_.registers.size(), doubles_from_);
            doubles_.advance(doubles_from_, orders());
        });
        arithmetic<twofold>::count(terms_between(pairs_from_, orders()));
    }

    [[nodiscard]] bool starts_moderately() const {
        for (std::size_t s = 0; s < tape_.registers.size(); ++s) {
            const double size = log2_largest(limbs_.part(s, 0, pairs_from_));
            if (size > -infinity && std::abs(size) > moderate_range) return false;
        }
        return true;
    }

    /// The last terms of a state may vanish only if those in limbs did.
    [[nodiscard]] bool ends_moderately() const {
        for (std::size_t s = 0; s < tape_.registers.size(); ++s) {
            if (!is_finite(doubles_[s][degree()])) return false;
        }
        return std::ranges::all_of(layout_->states, [&](std::size_t s) {
            return log2_largest(doubles_.part(s, degree() - 1, orders())) > least_coefficient ||
                   log2_largest(limbs_.part(s, pairs_from_ - 2, pairs_from_)) == -infinity;
        });
    }

    const slot_layout* layout_;
    series_tape<T> tape_;
    std::vector<long> bits_;
    std::size_t pairs_from_;
    std::size_t doubles_from_;
    series_tier<wide> limbs_;
    series_tier<twofold> pairs_;
    series_tier<double> doubles_;
    bool is_moderate_ = false;
    /// The work of one order, in terms of sums of products.
    std::size_t linear_terms_ = overhead * layout_->states.size();
    std::size_t convolutions_ = 0;
};

}  // namespace opim::detail
