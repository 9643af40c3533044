#pragma once

// The correction equation F_y″·c″ + F_y′·c′ + F_y·c = −F(y) about an iterate: its samples, its factors, and the weights
// by which it is scaled. The factors are in `double` unless the precision says otherwise, whatever the residuals are
// in.

#include <algorithm>
#include <memory>
#include <optional>
#include <vector>

#include "opim/bvp/error_weights.hpp"
#include "opim/bvp/layers.hpp"
#include "opim/bvp/precision.hpp"
#include "opim/bvp/sampler.hpp"
#include "opim/linear/collocation.hpp"

namespace opim::detail {

/// log₂ of the relative error below which an iterate is near a solution, so that full steps and old factors serve.
inline constexpr double near_level = -10;

template <floating T>
class linearisation {
public:
    explicit linearisation(const setting& task)
        : task_(&task), finder_(*task.equations), floors_(task.layout().slots, -infinity) {}

    error_weights sizes;
    samples<T> sampled;
    /// For each piece.
    std::vector<fast_modes> modes;
    /// On a stiff piece, rounding errors reach the tails magnified by about this many bits.
    double stiff_bits = 0;

    [[nodiscard]] const setting& task() const { return *task_; }
    [[nodiscard]] const factored_operator<T>& factored() const { return *factored_; }

    /// Samples the iterate, and factors the equation unless only values are asked for.
    void update(const newton_iterate<T>& iterate, detail_level level, long factor_bits) {
        if (!sampler_ || sampler_->bits() != precision_of<T>()) sampler_.emplace(*task_);
        sampler_->has_wide_blocks = factor_bits > 0;
        // The natural sizes of a system's unknowns show in its rounding errors before they show in the iterate.
        const bool probe_sizes = level != detail_level::values && task_->layout().unknowns() > 1 &&
                                 (iterate.error > near_level || !factored_);
        sampler_->sample(iterate.pieces, probe_sizes ? detail_level::with_rounding : level, sampled);
        if (sampled.undefined_at) throw stalled(trouble::undefined, wide(*sampled.undefined_at));
        sizes.measure(*task_, iterate.pieces, floors_);
        if (level != detail_level::values) factor(iterate.pieces, factor_bits);
        if (probe_sizes && raise_floors(iterate.pieces)) factor(iterate.pieces, factor_bits);
    }

    [[nodiscard]] correction<T> newton_correction() const {
        ++tally.newton_steps;
        return factored_->correction_for(sampled.residual);
    }

    /// log₂ of the sizes of the correction of other functions on the same mesh, with the present factors. Empty if
    /// they have no residual.
    std::vector<double> simplified_correction(const mesh<T>& trial) {
        sampler_.value().sample(trial, detail_level::values, elsewhere_);
        return elsewhere_.undefined_at ? std::vector<double>{} : factored_->correction_for(elsewhere_.residual).sizes;
    }

    /// Weights by which to judge other functions on the same mesh: their own sizes, or the iterate's if those are
    /// larger.
    [[nodiscard]] error_weights weights_for(const mesh<T>& trial) const {
        std::vector<double> floors = floors_;
        error_weights both;
        both.measure(*task_, trial, floors);
        for (std::size_t i = 0; i < both.weights.size(); ++i)
            both.weights[i] = std::max(both.weights[i], sizes.weights[i]);
        return both;
    }

    /// log₂ of each slot's response to residuals as large as the rounding bounds, in units of the relative precision:
    /// the larger of one trial in which they have one sign, and one in which they are scattered.
    [[nodiscard]] std::vector<double> rounding_response() const {
        // A bound adds up the worst cases, and the errors of one sign are on average half of it.
        constexpr double mean_share = 0.5;
        const scoped_bits rough(64);
        std::vector<double> largest(sizes.weights.size(), -infinity);
        std::size_t count = 0;
        const auto scale = [&](std::vector<T>& values, bool scatter) {
            for (T& value : values) value *= T(scatter ? scattered(++count) : mean_share);
        };
        for (const bool scatter : {false, true}) {
            residuals<T> probe = sampled.rounding;
            for (std::vector<T>& values : probe.equations) scale(values, scatter);
            scale(probe.jumps, true);
            scale(probe.conditions, true);
            const std::vector<double> response = factored_->correction_for(probe).sizes;
            for (std::size_t i = 0; i < largest.size(); ++i) largest[i] = std::max(largest[i], response[i]);
        }
        return largest;
    }

    /// log₂ of the same at the working precision.
    [[nodiscard]] std::vector<double> rounding_errors() const {
        std::vector<double> noise = rounding_response();
        for (double& size : noise) size -= precision_of<T>();
        return noise;
    }

    /// A fractional power's base may be negative only by an error below this level.
    void check_bases(double level) {
        if (sampler_.value().undershoot() > level) throw stalled(trouble::negative_base, wide(sampled.undershoot_at));
    }

    /// Whether factors in `double` cannot be trusted.
    [[nodiscard]] bool is_ill_conditioned() const {
        return !factored_ || factored_->is_singular() || !(factored_->log2_inverse_norm() < bearable_in_double);
    }

    /// A failure at the place where the residual is largest.
    [[nodiscard]] stalled failure(trouble cause, const mesh<T>& pieces) const {
        T place = pieces.front().left;
        const T* worst = nullptr;
        for (std::size_t p = 0; p < std::min(pieces.size(), sampled.residual.equations.size()); ++p) {
            const std::vector<T>& values = sampled.residual.equations[p];
            const auto transform = cosine_transform<T>::of_length(pieces[p].points);
            for (std::size_t i = 0; i < values.size(); ++i) {
                if (worst != nullptr && !smaller(*worst, values[i])) continue;
                worst = &values[i];
                place = pieces[p].position(transform->node(i % pieces[p].points));
            }
        }
        return {cause, wide(place)};
    }

private:
    template <floating Factor>
    void factor_in(const mesh<T>& pieces) {
        factored_ =
            std::make_unique<collocation_system<T, Factor>>(task_->layout(), task_->equations->equations.couplings,
                                                            pieces, sampled.derivative, sizes.column_exponents());
    }

    void factor(const mesh<T>& pieces, long bits) {
        // The guard bits cover this much stiffness.
        constexpr double harmless_stiffness = 8;
        const scoped_bits precision(std::max(bits, 64L));
        factored_.reset();
        ++tally.factorisations;
        (this->*(bits == 0 ? &linearisation::factor_in<double> : &linearisation::factor_in<T>))(pieces);
        if (factored_->is_singular()) throw failure(trouble::singular, pieces);
        stiff_bits = 0;
        modes.clear();
        for (std::size_t p = 0; p < pieces.size(); ++p) {
            modes.push_back(finder_.on(pieces[p], sampled.derivative.coefficients[p]));
            stiff_bits = std::max(stiff_bits, modes.back().stiffness - harmless_stiffness);
        }
    }

    /// True if a weight has risen so far that the factors are badly scaled.
    bool raise_floors(const mesh<T>& pieces) {
        // Pivoting in `double` copes with columns that are off by this many bits.
        constexpr double tolerable_misscaling = 20;
        const slot_layout& layout = task_->layout();
        const std::vector<double> response = rounding_response();
        const std::vector<double> before = sizes.weights;
        double largest = -infinity;
        sizes.for_each_promised([&](std::size_t place) { largest = std::max(largest, sizes.magnitudes[place]); });
        for (std::size_t slot = 0; slot < layout.slots; ++slot) {
            double natural = -infinity;
            for (std::size_t place = slot; place < (task_->is_open() ? layout.slots : response.size());
                 place += layout.slots)
                natural = std::max(natural, response[place]);
            floors_[slot] = std::max(floors_[slot], std::min(natural, largest) - steering_range / 2);
        }
        sizes.measure(*task_, pieces, floors_);
        bool misscaled = false;
        sizes.for_each_promised([&](std::size_t place) {
            misscaled = misscaled ||
                        (std::isfinite(before[place]) && sizes.weights[place] > before[place] + tolerable_misscaling);
        });
        return misscaled;
    }

    const setting* task_;
    mode_finder finder_;
    std::optional<sampler<T>> sampler_;
    std::unique_ptr<factored_operator<T>> factored_;
    std::vector<double> floors_;
    samples<T> elsewhere_;
};

}  // namespace opim::detail
