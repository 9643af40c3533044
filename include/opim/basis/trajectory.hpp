#pragma once

// The polynomials that the steps of an initial value problem leave behind. They are stored as they come, packed,
// because turning one into a Chebyshev series costs more than the step did.

#include <algorithm>
#include <bit>
#include <cstdint>
#include <deque>
#include <span>
#include <string>
#include <vector>

#include "opim/basis/mesh.hpp"
#include "opim/number/twofold.hpp"

namespace opim::detail {

enum class step_basis : std::uint8_t {
    /// Powers of (x − start) / unit.
    powers,
    /// Legendre polynomials, whose argument goes from −1 at the start to 1 at the stop.
    legendre
};

/// A step may go to the left. It has a series for each promised slot; a highest derivative follows from the one below.
struct step_polynomials {
    wide start{};
    wide stop{};
    step_basis basis = step_basis::powers;
    ranged unit{};

    /// The series of the derivative with respect to x.
    [[nodiscard]] series<wide> differentiated(const series<wide>& c) const {
        const bool is_power = basis == step_basis::powers;
        const wide scale = is_power ? inverse(wide(unit)) : 2 / (stop - start);
        series<wide> slope(std::max<std::size_t>(c.size(), 2) - 1);
        for (std::size_t k = c.size() - 1; k-- > 0;)
            slope[k] = !is_power && k + 2 < slope.size() ? c[k + 1] + slope[k + 2] : c[k + 1];
        for (std::size_t k = 0; k < slope.size(); ++k) slope[k] *= scale * wide(is_power ? k + 1 : 2 * k + 1);
        return slope;
    }

    [[nodiscard]] wide value(const series<wide>& c, const wide& x) const {
        spend(c.size());
        wide next;
        if (basis == step_basis::powers) {
            const wide t = (x - start) / wide(unit);
            for (std::size_t k = c.size(); k-- > 0;) (next *= t) += c[k];
            return next;
        }
        const wide t = ((x - start) - (stop - x)) / (stop - start);
        wide after;
        wide part;
        for (std::size_t k = c.size(); k-- > 0;) {
            multiply(part, t, next);
            divide(part, part *= wide(2 * k + 1), k + 1);
            divide(after, after *= wide(k + 1), k + 2);
            subtract(after, part, after);
            exchange(next, after += c[k]);
        }
        return next;
    }
};

/// The coefficients of one series, which may go on in shorter numbers.
struct tiered_series {
    tiered_series(std::span<const twofold> all) : pairs(all) {}
    tiered_series(std::span<const wide> first, std::span<const twofold> next = {}, std::span<const double> last = {})
        : limbs(first), pairs(next), doubles(last) {}

    std::span<const wide> limbs;
    std::span<const twofold> pairs;
    std::span<const double> doubles;
};

class trajectory {
public:
    explicit trajectory(slot_layout layout) : layout_(std::move(layout)) {
        for (std::size_t u = 0, count = 0; u < layout_.unknowns(); count += layout_.promised(u++)) {
            for (std::size_t k = 0; k <= layout_.orders[u]; ++k)
                series_of_slot_.push_back(count + std::min(k, layout_.promised(u) - 1));
        }
    }

    [[nodiscard]] const slot_layout& layout() const { return layout_; }
    [[nodiscard]] std::size_t size() const { return steps_.size(); }
    [[nodiscard]] const wide& left(std::size_t step) const { return std::min(steps_[step].start, steps_[step].stop); }
    [[nodiscard]] const wide& right(std::size_t step) const { return std::max(steps_[step].start, steps_[step].stop); }

    [[nodiscard]] const step_polynomials& shape(std::size_t step) const { return steps_[step]; }
    [[nodiscard]] series<wide> coefficients(std::size_t step, std::size_t slot) const {
        return coefficients(steps_[step], slot);
    }

    /// Begins a step. `add_series` must follow, for each promised slot in order.
    void add_step(step_polynomials shape) {
        const std::size_t bytes = (words_.size() + starts_.size()) * sizeof(word) + steps_.size() * sizeof(record);
        if (steps_.size() >= limits::steps || bytes > limits::solution_bytes) {
            throw limit_exceeded("the solution needs more than the limit of " + std::to_string(limits::steps) +
                                 " steps or " + std::to_string(limits::solution_bytes >> 20) +
                                 " MiB; shorten the domain");
        }
        steps_.push_back({std::move(shape), starts_.size()});
    }

    /// The numbers must be finite.
    void add_series(const tiered_series& c) {
        const auto length = [](std::size_t count) { return static_cast<std::uint16_t>(count); };
        starts_.push_back(words_.size());
        words_.push_back(std::bit_cast<word>(series_header{static_cast<std::uint32_t>(c.limbs.size()),
                                                           length(c.pairs.size()), length(c.doubles.size())}));
        for (const wide& value : c.limbs) {
            const std::size_t count = is_zero(value) ? 0 : value.limb_count();
            const auto signed_count = static_cast<std::int32_t>(mpfr_signbit(value.get()) ? -count : count);
            const auto exponent = static_cast<std::int32_t>(count == 0 ? 0 : mpfr_get_exp(value.get()));
            words_.push_back(std::bit_cast<word>(limb_header{signed_count, exponent}));
            for (std::size_t i = 0; i < count; ++i) words_.push_back(value.limbs()[i]);
        }
        for (const twofold& value : c.pairs) {
            words_.push_back(std::bit_cast<word>(value.high));
            words_.push_back(std::bit_cast<word>(value.low));
        }
        for (const double value : c.doubles) words_.push_back(std::bit_cast<word>(value));
    }

    /// Forgets all but the first steps.
    void truncate(std::size_t count) {
        if (count >= steps_.size()) return;
        std::size_t first = starts_.size();
        for (std::size_t step = count; step < steps_.size(); ++step) first = std::min(first, steps_[step].first_series);
        words_.resize(starts_[first]);
        starts_.resize(first);
        steps_.resize(count);
    }

    /// Puts steps that went to the left into rising order.
    void reverse() { std::reverse(steps_.begin(), steps_.end()); }

    /// The value on the step that holds x, or on the nearest. Only the steps from `first` on are searched, which must
    /// all go one way.
    [[nodiscard]] wide value(std::size_t slot, const wide& x, std::size_t first = 0) const {
        const bool rising = left(first) <= left(size() - 1);
        const auto is_passed = [&](const record& r) {
            return rising ? std::max(r.start, r.stop) < x : std::min(r.start, r.stop) > x;
        };
        const auto found =
            std::partition_point(steps_.begin() + static_cast<std::ptrdiff_t>(first), steps_.end() - 1, is_passed);
        return found->value(coefficients(*found, slot), x);
    }

    /// A slot on one step. It refers to the step.
    [[nodiscard]] auto function_of(std::size_t step, std::size_t slot) const {
        return [&r = steps_[step], c = coefficients(steps_[step], slot)](const wide& x) { return r.value(c, x); };
    }

    /// log₂ of a bound on the size of a slot on one step.
    [[nodiscard]] double size_bound(std::size_t step, std::size_t slot) const {
        const record& r = steps_[step];
        const ranged reach = r.basis == step_basis::powers ? abs(ranged(r.stop - r.start) / r.unit) : 1;
        const series<wide> c = coefficients(r, slot);
        ranged sum;
        for (std::size_t k = c.size(); k-- > 0;) sum = sum * reach + abs(ranged(c[k]));
        return log2_size(sum);
    }

    /// One step as Chebyshev series, at the working precision.
    [[nodiscard]] piece<wide> as_piece(std::size_t step) const {
        const record& r = steps_[step];
        piece<wide> p{left(step), right(step)};
        // The series are sampled in the step's own coordinate, which needs no more bits far from 0.
        const scoped_bits same(working_bits);
        const step_polynomials moved{wide{}, r.stop - r.start, r.basis, r.unit};
        const piece<wide> local{std::min(moved.start, moved.stop), std::max(moved.start, moved.stop)};
        for (std::size_t slot = 0; slot < layout_.slots; ++slot) {
            series<wide> c = coefficients(r, slot);
            c.resize(significant_length(c, -infinity));
            series<wide>& values = p.slots.emplace_back(transform_length(c.size()));
            const auto transform = cosine_transform<wide>::of_length(values.size());
            for (std::size_t j = 0; j < values.size(); ++j)
                values[j] = moved.value(c, local.position(transform->node(j)));
            transform->to_coefficients(values);
            values.resize(c.size());
            p.points = std::max(p.points, transform_length(c.size()));
        }
        return p;
    }

private:
    using word = std::uint64_t;

    struct record : step_polynomials {
        std::size_t first_series = 0;
    };

    /// It comes before the limbs of a `wide`. The count has the number's sign.
    struct limb_header {
        std::int32_t count;
        std::int32_t exponent;
    };

    struct series_header {
        std::uint32_t limbs;
        std::uint16_t pairs;
        std::uint16_t doubles;
    };

    [[nodiscard]] series<wide> coefficients(const record& r, std::size_t slot) const {
        auto next = words_.begin() + static_cast<std::ptrdiff_t>(starts_[r.first_series + series_of_slot_[slot]]);
        const auto lengths = std::bit_cast<series_header>(*next++);
        series<wide> c(lengths.limbs);
        std::vector<mp_limb_t> limbs;
        for (wide& value : c) {
            const auto [count, exponent] = std::bit_cast<limb_header>(*next++);
            if (count == 0) continue;
            limbs.assign(next, next + std::abs(count));
            next += std::abs(count);
            __mpfr_struct view{};
            mpfr_custom_init_set(&view, count < 0 ? -MPFR_REGULAR_KIND : MPFR_REGULAR_KIND, exponent,
                                 static_cast<long>(limbs.size()) * GMP_NUMB_BITS, limbs.data());
            value = wide(&view);
        }
        for (std::size_t k = 0; k < lengths.pairs; ++k, next += 2)
            c.push_back(wide(twofold(std::bit_cast<double>(next[0]), std::bit_cast<double>(next[1]))));
        for (std::size_t k = 0; k < lengths.doubles; ++k) c.emplace_back(std::bit_cast<double>(*next++));
        return slot > 0 && series_of_slot_[slot] == series_of_slot_[slot - 1] ? r.differentiated(c) : c;
    }

    slot_layout layout_;
    std::vector<std::size_t> series_of_slot_;
    std::deque<record> steps_;
    /// Where each series begins among the words.
    std::deque<std::size_t> starts_;
    std::deque<word> words_;
};

}  // namespace opim::detail
