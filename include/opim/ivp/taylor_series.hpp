#pragma once

// The Taylor series of a solution about a point, in t = (x − x₀) / unit. On a step the k-th term is smaller than the
// first by a known number of bits, so its coefficient is computed with that many fewer.

#include <algorithm>
#include <span>
#include <vector>

#include "opim/ivp/series_tape.hpp"

namespace opim::detail {

template <stepping_number T>
class taylor_series {
public:
    /// The last term on a step is `decay` bits below the first.
    taylor_series(point_machine<T>& machine, const slot_layout& layout, std::size_t degree, double decay)
        : layout_(&layout), tape_(machine, layout), degree_(degree) {
        // In `double` a few more bits are free, and they cover sums that cancel.
        constexpr double spare_bits = 16;
        const auto whole = static_cast<double>(arithmetic<T>::bits());
        const double first = std::same_as<T, wide> ? whole : std::min(whole, decay + spare_bits);
        for (std::size_t k = 0; k <= degree; ++k) {
            bits_.push_back(std::lround(first - decay * static_cast<double>(k) / static_cast<double>(degree)));
            whole_.push_back(T(wide(k)));
            inverse_.push_back(T(1 / wide(k + 1)));
            step_factors_.push_back(inverse_.back());
            powers_.push_back(arithmetic<T>::blank(k == 0 ? bits_[0] : bits_[k - 1]));
        }
        slopes_ = powers_;
        coefficients_.reserve(tape_.registers.size() * (degree + 1));
        for (std::size_t s = 0; s < tape_.registers.size(); ++s) {
            for (const long bits : bits_) coefficients_.push_back(arithmetic<T>::blank(bits));
        }
        for (const std::size_t operand : tape_.operands) places_.push_back(operand * (degree + 1));
        for (const series_operation& o : tape_.operations)
            terms_per_order_ +=
                o.kind == series_operation::rule::combination ? o.second - o.first + overhead : degree / 2 + overhead;
    }

    [[nodiscard]] const series_tape<T>& tape() const { return tape_; }
    [[nodiscard]] std::size_t degree() const { return degree_; }
    [[nodiscard]] std::span<const T> operator[](std::size_t s) const {
        return {&coefficients_[s * (degree_ + 1)], degree_ + 1};
    }

    /// `machine` has run at x and `slots`. The unit is ±2^`exponent`.
    void expand(point_machine<T>& machine, const T& x, const std::vector<T>& slots, long exponent, bool forward) {
        set_unit(exponent, forward);
        for (std::size_t s = 0; s < tape_.registers.size(); ++s) {
            if (tape_.registers[s] != none) *at(s) = machine[tape_.registers[s]];
        }
        for (const std::size_t slot : layout_->states) *at(slot) = slots[slot];
        *at(layout_->slots) = x;
        for (std::size_t k = 1; k <= degree_; ++k) {
            arithmetic_.aim_at(bits_[k]);
            for (const std::size_t slot : layout_->states)
                arithmetic_.multiply(at(slot)[k], at(slot + 1)[k - 1], step_factors_[k - 1]);
            for (const series_operation& o : tape_.operations) apply(o, k);
            arithmetic<T>::count(terms_per_order_);
        }
    }

    /// Chooses the point at which `value` and `slope` sum the series.
    void move_to(const T& t) {
        powers_[0] = T(1);
        for (std::size_t k = 1; k <= degree_; ++k) {
            arithmetic_.aim_at(bits_[k - 1]);
            arithmetic_.multiply(slopes_[k], powers_[k - 1], whole_[k]);
            arithmetic_.multiply(powers_[k], powers_[k - 1], t);
        }
        arithmetic_.aim_at(arithmetic<T>::bits());
    }
    /// `out` must be a blank of the full precision.
    void value(T& out, std::size_t s) { arithmetic_.dot(out, at(s), powers_.data(), 1, degree_ + 1); }
    /// The derivative with respect to t.
    void slope(T& out, std::size_t s) { arithmetic_.dot(out, at(s) + 1, &slopes_[1], 1, degree_); }

private:
    /// Starting and finishing a sum costs about as much as this many of its terms.
    static constexpr std::size_t overhead = 4;

    T* at(std::size_t s) { return &coefficients_[s * (degree_ + 1)]; }

    void set_unit(long exponent, bool forward) {
        if (unit_ == std::pair(exponent, forward)) return;
        unit_ = {exponent, forward};
        const T unit = shifted(T(forward ? 1 : -1), exponent);
        at(layout_->slots)[1] = unit;
        arithmetic_.aim_at(arithmetic<T>::bits());
        for (std::size_t k = 0; k < degree_; ++k) arithmetic_.multiply(step_factors_[k], inverse_[k], unit);
    }

    void apply(const series_operation& o, std::size_t k) {
        T* const out = at(o.out);
        switch (o.kind) {
            case series_operation::rule::combination:
                return arithmetic_.gather(out[k], tape_.factors.data() + o.first, &coefficients_[k],
                                          places_.data() + o.first, o.second - o.first);
            case series_operation::rule::product:
                return arithmetic_.dot(out[k], at(o.first), at(o.second) + k, -1, k + 1);
            case series_operation::rule::reciprocal:
                arithmetic_.dot(out[k], at(o.first) + 1, out + k - 1, -1, k);
                arithmetic_.multiply(out[k], out[k], out[0]);
                return out[k].negate();
            case series_operation::rule::chain:
                arithmetic_.multiply(at(o.out + 1)[k], at(o.first)[k], whole_[k]);
                arithmetic_.dot(out[k], at(o.out + 1) + 1, at(o.second) + k - 1, -1, k);
                return arithmetic_.multiply(out[k], out[k], inverse_[k - 1]);
        }
    }

    const slot_layout* layout_;
    series_tape<T> tape_;
    arithmetic<T> arithmetic_;
    std::size_t degree_;
    std::size_t terms_per_order_ = 0;
    std::optional<std::pair<long, bool>> unit_;
    /// By order k: its precision, k, 1 / (k + 1), and unit / (k + 1).
    std::vector<long> bits_;
    std::vector<T> whole_;
    std::vector<T> inverse_;
    std::vector<T> step_factors_;
    /// By order k: tᵏ and its derivative.
    std::vector<T> powers_;
    std::vector<T> slopes_;
    std::vector<T> coefficients_;
    /// Where the operand of each term of a combination begins.
    std::vector<std::size_t> places_;
};

}  // namespace opim::detail
