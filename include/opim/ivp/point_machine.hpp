#pragma once

// A compiled program at one point, with bounds on its rounding errors.

#include <vector>

#include "opim/ivp/arithmetic.hpp"
#include "opim/ivp/equations.hpp"
#include "opim/number/statistics.hpp"

namespace opim::detail {

/// How many times its rounding bound a value must be to count as more than noise.
inline constexpr double noise_margin = 16;

template <stepping_number T>
class point_machine {
public:
    point_machine(const graph& g, const watched_program& source)
        : source_(&source),
          machine_(g, source.code, arithmetic<T>::algebra()),
          sizes_(source.code.registers),
          bounds_(source.code.registers),
          precision_(1, -arithmetic<T>::bits()) {
        const std::vector<program::step>& setup = source.code.setup;
        for (std::size_t i = 0; i < setup.size(); ++i) {
            if (i + 1 == setup.size() || setup[i + 1].source != setup[i].source)
                machine_.registers()[setup[i].out] = T(accurate_constant(g, setup[i].source));
        }
        for (const std::size_t s : source.sources) uses_variable_ = uses_variable_ || s == none;
    }

    [[nodiscard]] const watched_program& source() const { return *source_; }
    [[nodiscard]] bool uses_variable() const { return uses_variable_; }

    /// A slot's value is `slots[stride · slot]`.
    void run(const T& x, const T* slots, std::size_t stride = 1) {
        const std::vector<std::size_t>& sources = source_->sources;
        for (std::size_t i = 0; i < sources.size(); ++i)
            machine_.input(i) = sources[i] == none ? x : slots[stride * sources[i]];
        run_kernel<T>([&] { machine_.run(); });
        ++tally.evaluations;
        arithmetic<T>::count(terms_per_step * source_->code.steps.size());
    }

    const T& operator[](std::size_t place) { return machine_.registers()[place]; }
    [[nodiscard]] const T& output(std::size_t index) const { return machine_.output(index); }

    /// Bounds the errors of the last run. `slot_errors` are those of the inputs, if they have more than rounding.
    void bound(const ranged* slot_errors = nullptr) {
        for (std::size_t place = 0; place < sizes_.size(); ++place) {
            sizes_[place] = arithmetic<T>::rough_value((*this)[place]);
            bounds_[place] = abs(sizes_[place]);
        }
        for (std::size_t i = 0; slot_errors != nullptr && i < source_->sources.size(); ++i) {
            if (source_->sources[i] != none)
                bounds_[source_->code.inputs[i].out] += rough(slot_errors[source_->sources[i]] / precision_);
        }
        bound_rounding(source_->code.steps, source_->slopes, sizes_, bounds_, rough(arithmetic<T>::underflow_level));
    }

    [[nodiscard]] ranged error(std::size_t place) const { return bounds_[place] * precision_; }
    [[nodiscard]] ranged output_error(std::size_t index) const { return error(source_->code.outputs[index]); }
    [[nodiscard]] const ranged& precision() const { return precision_; }

    /// Whether a register cannot be told from zero, after `bound`.
    [[nodiscard]] bool is_noise(std::size_t place) const { return !(abs(sizes_[place]) > noise_margin * error(place)); }

private:
    using rough = typename arithmetic<T>::rough;

    /// A step through the evaluator costs about as much as this many terms of a sum of products.
    static constexpr std::size_t terms_per_step = 8;

    const watched_program* source_;
    evaluator<typename arithmetic<T>::rules> machine_;
    std::vector<rough> sizes_;
    std::vector<rough> bounds_;
    ranged precision_;
    bool uses_variable_ = false;
};

}  // namespace opim::detail
