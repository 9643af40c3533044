#pragma once

// The collocation equations of one step, linearised at every node and factored. The unknowns are the highest
// derivatives at the nodes. Each lower derivative is integrated from the one above as a state of its own, which keeps
// the method stable when one equation has several stiff modes.

#include <algorithm>
#include <optional>
#include <vector>

#include "opim/ivp/sparsity.hpp"
#include "opim/ivp/step_control.hpp"
#include "opim/ivp/tableau.hpp"
#include "opim/linear/profile_lu.hpp"
#include "opim/number/statistics.hpp"

namespace opim::detail {

/// Lists by slot or by equation hold the values at all nodes together. `Entry` is the type of the factors.
template <stepping_number T, floating Entry>
class stage_system {
public:
    explicit stage_system(const sparsity& shape)
        : shape_(&shape), units_(shape.layout->slots), rows_(shape.rows.size()) {}

    /// `jacobian` holds the partial derivatives node by node, and `sizes` the size of each promised slot. False if
    /// singular.
    bool factor(const tableau<T>& method, const std::vector<T>& jacobian, const T& h,
                const std::vector<ranged>& sizes) {
        use(method);
        ++tally.factorisations;
        scale(jacobian, unscaled(h), sizes);
        const std::size_t s = stages_;
        factors_.emplace(shape_->order.size() * s);
        for (const std::size_t e : shape_->order) {
            for (std::size_t i = 0; i < s; ++i) {
                for (const sparsity::entry& part : shape_->rows[e]) {
                    const Entry& entry = entries_[i * shape_->count + part.index];
                    const std::size_t first = shape_->positions[part.unknown] * s;
                    if (is_zero(entry)) continue;
                    for (std::size_t j = 0; part.depth > 0 && j < s; ++j)
                        multiply(row_[j], entry, powers_[part.depth - 1][i * s + j]);
                    factors_->add(part.depth > 0 ? first : first + i, 1,
                                  part.depth > 0 ? std::span<const Entry>(row_) : std::span(&entry, 1));
                }
                if (!factors_->finish_row()) return false;
            }
        }
        return true;
    }

    /// The partial derivatives at one node, with x in units of the step and each row scaled to about 1.
    void entries_at(std::size_t node, std::vector<double>& entries) const {
        entries.resize(shape_->count);
        for (std::size_t c = 0; c < entries.size(); ++c)
            entries[c] = static_cast<double>(entries_[node * shape_->count + c]);
    }

    /// Finds the change that would cancel these residuals, which `change` and `correct` then read.
    template <class Residual>
    requires std::same_as<Residual, T> || std::same_as<Residual, ranged>
    void solve(const std::vector<Residual>& residuals) {
        const std::size_t s = stages_;
        ranged largest;
        for (std::size_t i = 0; i < residuals.size(); ++i)
            largest = larger(largest, ldexp(abs(ranged(residuals[i])), rows_[i / s]));
        exponent_ = exponent_of(largest);
        for (std::size_t e = 0; e < rows_.size(); ++e) {
            for (std::size_t i = 0; i < s; ++i)
                solution_[shape_->positions[e] * s + i] =
                    static_cast<Entry>(ldexp(-unscaled(residuals[e * s + i]), rows_[e] - exponent_));
        }
        std::fill(starts_.begin(), starts_.end(), Entry{});
        factors_->solve(solution_);
        integrate();
    }

    /// Follows a change of the states at the start, which `change` and `change_at_end` then read.
    void follow(const std::vector<perturbed<ranged>>& changes, std::size_t which) {
        const std::size_t s = stages_;
        ranged largest;
        for (const std::size_t slot : shape_->layout->states)
            largest = larger(largest, abs(changes[slot][which] / ranged(units_[slot])));
        exponent_ = exponent_of(largest);
        for (const std::size_t slot : shape_->layout->states)
            starts_[slot] = static_cast<Entry>(ldexp(unscaled(changes[slot][which]) / units_[slot], -exponent_));
        std::fill(solution_.begin(), solution_.end(), Entry{});
        integrate();
        for (std::size_t e = 0; e < rows_.size(); ++e) {
            for (std::size_t i = 0; i < s; ++i) {
                Entry& sum = solution_[shape_->positions[e] * s + i];
                for (const sparsity::entry& part : shape_->rows[e])
                    sum -= entries_[i * shape_->count + part.index] * values_[part.slot * (s + 1) + i];
            }
        }
        factors_->solve(solution_);
        integrate();
    }

    /// The largest size of the change of a slot.
    [[nodiscard]] ranged change(std::size_t slot) const {
        double largest = 0;
        for (std::size_t i = 0; i < stages_; ++i) {
            const double size = std::abs(static_cast<double>(values_[slot * (stages_ + 1) + i]));
            if (!(size <= largest)) largest = is_finite(size) ? size : infinity;
        }
        return abs(ranged(units_[slot])) * ranged(largest, exponent_);
    }

    [[nodiscard]] ranged change_at_end(std::size_t slot) const {
        return ldexp(ranged(units_[slot]) * ranged(values_[slot * (stages_ + 1) + stages_]), exponent_);
    }

    /// Adds the change of the highest derivatives to their values.
    void correct(std::vector<T>& stage_values) const {
        for (std::size_t u = 0; u < rows_.size(); ++u) {
            const std::size_t top = shape_->layout->top(u);
            const long exponent = exponent_ + exponent_of(ranged(units_[top]));
            for (std::size_t i = 0; i < stages_; ++i) {
                T& value = stage_values[top * stages_ + i];
                value = value + ldexp(T(values_[top * (stages_ + 1) + i]), exponent);
            }
        }
    }

private:
    /// The factors' precision with any range.
    using scaled = std::conditional_t<std::same_as<Entry, double>, ranged, wide>;

    template <class Number>
    static scaled unscaled(const Number& x) {
        return scaled(x);
    }
    static long exponent_of(const ranged& size) {
        return is_zero(size) || !is_finite(size) ? 0 : std::lround(log2_size(size));
    }

    void use(const tableau<T>& method) {
        if (key_ == std::pair(method.stages, method.butcher[0])) return;
        key_ = {method.stages, method.butcher[0]};
        const std::size_t s = stages_ = method.stages;
        if constexpr (std::same_as<Entry, double>) {
            powers_ = {method.butcher};
        } else {
            powers_ = {method.template integration_matrix<Entry>()};
        }
        while (powers_.size() < std::ranges::max(shape_->layout->orders)) {
            std::vector<Entry> next(s * s);
            spend<Entry>(s * s * s);
            for (std::size_t ik = 0; ik < s * s; ++ik) {
                for (std::size_t j = 0; j < s; ++j)
                    next[ik - ik % s + j] += powers_.back()[ik] * powers_[0][ik % s * s + j];
            }
            powers_.push_back(std::move(next));
        }
        row_.resize(s);
        entries_.resize(s * shape_->count);
        solution_.resize(s * rows_.size());
        starts_.resize(units_.size());
        values_.resize(units_.size() * (s + 1));
    }

    /// Each slot is measured in its unknown's own unit times a power of h, and each equation in its largest term.
    void scale(const std::vector<T>& jacobian, const scaled& h, const std::vector<ranged>& sizes) {
        // An unknown that is still far smaller than another may be about to catch up.
        constexpr long widest_gap = 200;
        const slot_layout& layout = *shape_->layout;
        const auto own_unit = [&](std::size_t u) {
            return layout.orders[u] == 0 ? sizes[layout.top(u)] : sizes[layout.top(u) - 1] / abs(ranged(h));
        };
        ranged largest;
        for (std::size_t u = 0; u < rows_.size(); ++u) largest = larger(largest, own_unit(u));
        for (std::size_t u = 0; u < rows_.size(); ++u) {
            const ranged own = own_unit(u);
            units_[layout.top(u)] =
                ldexp(scaled(1), exponent_of(is_zero(own) ? largest : larger(own, ldexp(largest, -widest_gap))));
            for (std::size_t slot = layout.top(u); slot-- > layout.offsets[u];) units_[slot] = units_[slot + 1] * h;
        }
        for (std::size_t e = 0; e < rows_.size(); ++e) {
            ranged row;
            for (const sparsity::entry& part : shape_->rows[e]) {
                for (const std::size_t i : {std::size_t{0}, stages_ - 1})
                    row =
                        larger(row, abs(ranged(jacobian[i * shape_->count + part.index]) * ranged(units_[part.slot])));
            }
            rows_[e] = -exponent_of(row);
            for (const sparsity::entry& part : shape_->rows[e]) {
                const scaled factor = ldexp(units_[part.slot], rows_[e]);
                for (std::size_t c = part.index; c < entries_.size(); c += shape_->count)
                    entries_[c] = static_cast<Entry>(unscaled(jacobian[c]) * factor);
            }
        }
    }

    /// From the solution and the starts to the values of all slots at the nodes and at the end.
    void integrate() {
        const slot_layout& layout = *shape_->layout;
        const std::size_t s = stages_;
        spend<Entry>(layout.states.size() * s * s);
        for (std::size_t u = 0; u < rows_.size(); ++u) {
            std::copy_n(&solution_[shape_->positions[u] * s], s, &values_[layout.top(u) * (s + 1)]);
            for (std::size_t slot = layout.top(u); slot-- > layout.offsets[u];) {
                for (std::size_t i = 0; i <= s; ++i)
                    values_[slot * (s + 1) + i] =
                        starts_[slot] + profile_lu<Entry>::dot(&powers_[0][i * s], &values_[(slot + 1) * (s + 1)], s);
            }
        }
    }

    const sparsity* shape_;
    std::size_t stages_ = 0;
    /// Tells one method from another.
    std::pair<std::size_t, double> key_;
    /// Of Butcher's matrix, from the first.
    std::vector<std::vector<Entry>> powers_;
    /// By slot, its unit; by equation, the power of two that scales it.
    std::vector<scaled> units_;
    std::vector<long> rows_;
    std::vector<Entry> entries_;
    std::vector<Entry> row_;
    std::optional<profile_lu<Entry>> factors_;
    /// The last change, in those units times 2^`exponent_`.
    long exponent_ = 0;
    std::vector<Entry> solution_;
    std::vector<Entry> starts_;
    std::vector<Entry> values_;
};

}  // namespace opim::detail
