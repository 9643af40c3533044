#pragma once

// Compiled expressions at one point, with bounds on their rounding errors.

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "opim/problem/model.hpp"

namespace opim::detail {

enum class detail_level : std::uint8_t { values, linearised, with_rounding };

template <floating T>
T largest_size(std::span<const T> values) {
    return abs(*std::max_element(values.begin(), values.end(), [](const T& a, const T& b) { return smaller(a, b); }));
}

/// A `differentiable` ready to run at the working precision.
template <floating T>
class machine : public evaluator<floating_algebra<T>> {
public:
    machine(const graph& g, const differentiable& source)
        : evaluator<floating_algebra<T>>(g, source.code, {.lenient = true}), source_(&source) {
        const scoped_bits constants(std::lround(precision_of<T>()));
        const std::vector<program::step>& setup = source.code.setup;
        for (std::size_t i = 0; i < setup.size(); ++i) {
            if (i + 1 < setup.size() && setup[i + 1].source == setup[i].source) continue;
            this->registers()[setup[i].out] = static_cast<T>(accurate_constant(g, setup[i].source));
        }
        for (std::size_t i = 0; i < source.sources.size(); ++i) {
            if (source.sources[i] == none) variable_ = i;
        }
    }

    [[nodiscard]] const differentiable& source() const { return *source_; }
    [[nodiscard]] bool uses_variable() const { return variable_ != none; }
    T& variable() { return this->input(variable_); }

    void compute(detail_level level) {
        this->run(level == detail_level::values ? source_->value_steps : source_->code.steps.size());
    }

    /// The rounding bounds of the registers, given that of each input with a source.
    template <std::invocable<std::size_t> Bound>
    void bound(Bound of_source) {
        bounds_.clear();
        for (const T& value : this->registers()) bounds_.push_back(abs(value));
        for (std::size_t i = 0; i < source_->sources.size(); ++i) {
            if (source_->sources[i] != none) bounds_[source_->code.inputs[i].out] = of_source(source_->sources[i]);
        }
        bound_rounding(source_->code.steps, source_->slopes, this->registers(), bounds_);
    }
    [[nodiscard]] const T& rounding(std::size_t row) const { return bounds_[source_->code.outputs[row]]; }

private:
    const differentiable* source_;
    std::size_t variable_ = none;
    std::vector<T> bounds_;
};

}  // namespace opim::detail
