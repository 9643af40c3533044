#pragma once

// Collocation at the nodes of Radau IIA (Hairer and Wanner, Solving Ordinary Differential Equations II), with any
// number of stages. It is L-stable, takes implicit equations, and never reads them at the start of a step, which may be
// singular. Newton's method linearises at every node, so it converges on steps over which the Jacobian changes greatly.
// Only the residuals need the full precision.

#include <algorithm>
#include <span>
#include <variant>
#include <vector>

#include "opim/basis/seed.hpp"
#include "opim/bvp/setting.hpp"
#include "opim/ivp/course.hpp"
#include "opim/ivp/modes.hpp"
#include "opim/ivp/predictor.hpp"
#include "opim/ivp/stage_system.hpp"

namespace opim::detail {

enum class newton_result : std::uint8_t {
    converged,
    undefined,
    singular,
    diverged,
    /// The step is so stiff that factors in `double` may be the cause of a failure.
    ill_conditioned
};

template <stepping_number T>
class radau_stepper {
public:
    explicit radau_stepper(stepping_model& problem)
        : problem_(&problem),
          machine_(problem.nodes, problem.residual_code()),
          shape_(problem.layout, machine_.source().couplings),
          system_(std::in_place_index<0>, shape_),
          predictor_(problem.layout),
          sizes_(problem.layout.slots),
          noise_(sizes_.size()) {}
    radau_stepper(const radau_stepper&) = delete;
    radau_stepper& operator=(const radau_stepper&) = delete;
    ~radau_stepper() = default;

    point_machine<T>& machine() { return machine_; }
    [[nodiscard]] const tableau<T>& method() const { return *method_; }

    /// Factors at the working precision from now on. False if it already does.
    bool strengthen() requires std::same_as<T, wide> {
        if (system_.index() == 1) return false;
        system_.template emplace<1>(shape_);
        return true;
    }

    /// Solves the collocation equations from `start`, where the slots have these values, to `stop`.
    newton_result solve(node_family family, std::size_t stages, const wide& start, const wide& stop,
                        const std::vector<T>& slots, const seed& guess, const step_control& control) {
        for (;; predictor_.forget()) {
            prepare(family, stages, start, stop, slots, guess);
            const newton_result result =
                std::visit([&](auto& system) { return iterate(system, slots, control); }, system_);
            if (result == newton_result::converged || !predictor_.reaches(start)) return result;
        }
    }

    /// Fills in the report's sizes and errors, and returns log₂ of the worst error over what is allowed.
    double estimate_error(const step_control& control, step_report& report) {
        ranged worst;
        significant_degree = 0;
        for (const std::size_t slot : problem_->promised) {
            const std::span<const T> c = series_of(slot);
            const ranged allowed = control.allowed(slot, sizes_[slot], noise_[slot]);
            const ranged tail = abs(ranged(c[c.size() - 1])) + abs(ranged(c[c.size() - 2])) * last_but_one;
            report.sizes[slot] = sizes_[slot];
            report.errors[slot] = tail + noise_[slot];
            worst = larger(worst, share_of(tail, allowed));
            std::size_t degree = c.size() - 1;
            while (degree > significant_degree && abs(ranged(c[degree])) <= allowed) --degree;
            significant_degree = std::max(significant_degree, degree);
        }
        return log2_size(worst);
    }

    /// The highest degree whose coefficient is above the allowed error.
    std::size_t significant_degree = 0;

    /// Carries the perturbations over the step.
    void follow(const std::vector<perturbed<ranged>>& start, step_report& report) {
        std::fill(report.carried.begin(), report.carried.end(), 0);
        for (std::size_t p = 0; p < perturbation_count; ++p) {
            const auto carry = [&](auto& system) {
                system.follow(start, p);
                for (const std::size_t slot : problem_->promised) report.carried[slot] += system.change(slot);
                for (const std::size_t slot : problem_->layout.states)
                    report.perturbations[slot][p] = system.change_at_end(slot);
            };
            std::visit(carry, system_);
        }
    }

    [[nodiscard]] const sparsity& shape() const { return shape_; }

    /// As `stage_system::entries_at`.
    void entries_at(std::size_t node, std::vector<double>& entries) const {
        std::visit([&](const auto& system) { system.entries_at(node, entries); }, system_);
    }

    /// A watched argument at the start, which the caller sets, and at each node; and its rounding error at the last.
    std::span<ranged> samples(std::size_t argument) { return {&samples_[argument * (stages() + 1)], stages() + 1}; }
    [[nodiscard]] const ranged& sample_noise(std::size_t argument) const { return sample_noise_[argument]; }

    /// Of a promised slot, in Legendre polynomials.
    [[nodiscard]] std::span<const T> series_of(std::size_t slot) const {
        const slot_layout& layout = problem_->layout;
        return {&coefficients_[slot * (stages() + 1)], stages() + (layout.orders[layout.unknown_of(slot)] > 0 ? 1 : 0)};
    }

    /// Says that the solution is smooth at this step's stop, so that the next may start from its polynomials.
    void continue_beyond(const wide& stop) { predictor_.learn(*method_, values_, h_, stop, significant_degree + 1); }

    /// Moves the slots to the end of the step.
    void finish(std::vector<T>& slots) const {
        const slot_layout& layout = problem_->layout;
        for (std::size_t u = 0; u < layout.unknowns(); ++u)
            slots[layout.top(u)] = values_[(layout.top(u) + 1) * stages() - 1];
        for (const std::size_t slot : problem_->promised) {
            slots[slot] = T{};
            for (const T& c : series_of(slot)) slots[slot] = slots[slot] + c;
        }
    }

private:
    /// The share of the coefficient before the last that counts as error. It covers a series with only even terms.
    static constexpr double last_but_one = 0.0625;

    [[nodiscard]] std::size_t stages() const { return method_->stages; }

    /// Without a prediction the states are held where they are, because on a stiff problem any slope overshoots. An
    /// implicit equation may have several highest derivatives, so it keeps the last.
    void prepare(node_family family, std::size_t s, const wide& start, const wide& stop, const std::vector<T>& slots,
                 const seed& guess) {
        const slot_layout& layout = problem_->layout;
        const T blank = arithmetic<T>::blank(arithmetic<T>::bits());
        method_ = tableau<T>::of(family, s);
        h_ = T(stop - start);
        const T first = rounded_to<T>(start);
        positions_.clear();
        for (const T& share : method_->shares) positions_.push_back(first + share * h_);
        values_.assign(layout.slots * s, blank);
        coefficients_.assign(layout.slots * (s + 1), blank);
        residuals_.resize(layout.unknowns() * s);
        rounding_.resize(residuals_.size());
        jacobian_.resize(shape_.count * s);
        sample_noise_.resize(machine_.source().arguments.size());
        samples_.resize(sample_noise_.size() * (s + 1));
        if (predictor_.reaches(start)) return predictor_.predict(*method_, h_, values_);
        for (std::size_t u = 0; u < layout.unknowns(); ++u) {
            const bool is_kept = layout.orders[u] == 0 || !problem_->is_explicit();
            for (std::size_t i = 0; i < s && (is_kept || guess.covers(u)); ++i) {
                values_[layout.top(u) * s + i] = guess.covers(u)
                                                     ? T(guess.functions[u](layout.orders[u], wide(positions_[i])))
                                                     : slots[layout.top(u)];
            }
        }
    }

    /// From the highest derivatives at the nodes to the series and values of all promised slots.
    void integrate(const std::vector<T>& slots) {
        const slot_layout& layout = problem_->layout;
        const std::size_t s = stages();
        const auto apply = [&](const std::vector<T>& matrix, std::size_t columns, const T* in, T* out) {
            run_kernel<T>([&] {
                for (std::size_t i = 0; i * columns < matrix.size(); ++i)
                    arithmetic_.dot(out[i], &matrix[i * columns], in, 1, columns);
            });
            arithmetic<T>::count(matrix.size());
        };
        for (std::size_t u = 0; u < layout.unknowns(); ++u) {
            if (layout.orders[u] == 0)
                apply(method_->analysis, s, &values_[layout.top(u) * s], &coefficients_[layout.top(u) * (s + 1)]);
            for (std::size_t slot = layout.top(u); slot-- > layout.offsets[u];) {
                T* const c = &coefficients_[slot * (s + 1)];
                apply(method_->integral, s, &values_[(slot + 1) * s], c);
                for (std::size_t k = 0; k <= s; ++k) arithmetic_.multiply(c[k], c[k], h_);
                c[0] += slots[slot];
                apply(method_->synthesis, s + 1, c, &values_[slot * s]);
            }
        }
        for (const std::size_t slot : problem_->promised) {
            sizes_[slot] = 0;
            for (std::size_t i = 0; i < s; ++i) sizes_[slot] = larger(sizes_[slot], abs(ranged(values_[slot * s + i])));
        }
    }

    /// False if a residual is not finite. An infinite slope, as that of a root at zero, is left out, and `is_exact_`
    /// says so.
    bool evaluate(bool linearise) {
        const watched_program& source = machine_.source();
        const std::size_t s = stages();
        is_exact_ = is_exact_ || linearise;
        for (std::size_t i = 0; i < s; ++i) {
            machine_.run(positions_[i], &values_[i], s);
            for (std::size_t a = 0; a < source.arguments.size(); ++a)
                samples(a)[i + 1] = ranged(machine_[source.arguments[a].place]);
            for (std::size_t e = 0; e < source.rows; ++e) {
                if (!is_finite(ranged(residuals_[e * s + i] = machine_.output(e)))) return false;
            }
            if (!linearise) continue;
            machine_.bound();
            for (std::size_t e = 0; e < source.rows; ++e) {
                const ranged error = machine_.output_error(e);
                rounding_[e * s + i] =
                    is_finite(error) ? error * (1 + scattered(e * s + i) / 2) * (scattered(e) < 0 ? -1 : 1) : 0;
            }
            for (std::size_t c = 0; c < shape_.count; ++c) {
                const T& slope = machine_.output(source.rows + c);
                is_exact_ = is_exact_ && is_finite(ranged(slope));
                jacobian_[i * shape_.count + c] = is_finite(ranged(slope)) ? slope : T{};
            }
        }
        // A slope's own argument has no bound of its own, and is taken as exact.
        for (std::size_t a = 0; linearise && a < source.arguments.size(); ++a)
            sample_noise_[a] = machine_.error(source.arguments[a].place);
        return true;
    }

    template <floating Entry>
    bool linearise(stage_system<T, Entry>& system, const step_control& control) {
        for (const std::size_t slot : problem_->promised) noise_[slot] = larger(sizes_[slot], control.weight(slot));
        if (!system.factor(*method_, jacobian_, h_, noise_)) return false;
        system.solve(rounding_);
        // The sums of `integrate` round too.
        const ranged precision = machine_.precision() * static_cast<double>(stages());
        for (const std::size_t slot : problem_->promised) noise_[slot] = system.change(slot) + sizes_[slot] * precision;
        return true;
    }

    template <floating Entry>
    newton_result iterate(stage_system<T, Entry>& system, const std::vector<T>& slots, const step_control& control) {
        // Factors made this near the solution serve for all later corrections, and for the perturbations.
        constexpr double near = 0x1p-26;
        // Unknowns that start from zero come to life one after another, so no steady progress is asked before that.
        constexpr int most_factorisations = 12;
        constexpr double least_contraction = 0.125;
        integrate(slots);
        ranged last_excess = infinity;
        bool is_near = false;
        for (int factorisations = 0;;) {
            if (!evaluate(!is_near)) return newton_result::undefined;
            if (!is_near && ++factorisations > most_factorisations) return failure<Entry>(newton_result::diverged);
            if (!is_near && !linearise(system, control)) return failure<Entry>(newton_result::singular);
            system.solve(residuals_);
            system.correct(values_);
            ++tally.newton_steps;
            integrate(slots);
            ranged excess;
            ranged distance;
            for (const std::size_t slot : problem_->promised) {
                const ranged change = system.change(slot);
                const ranged own = share_of(change, control.allowed(slot, sizes_[slot], noise_[slot]));
                excess = larger(excess, own);
                if (own > 1) distance = larger(distance, change / larger(sizes_[slot], control.weight(slot)));
            }
            if (!is_finite(excess)) return newton_result::diverged;
            if (excess <= 0.5) return is_exact_ ? newton_result::converged : newton_result::singular;
            if (is_near && excess > least_contraction * last_excess) {
                is_near = false;
            } else {
                is_near = is_near || distance < near;
            }
            last_excess = excess;
        }
    }

    /// Rounding in the factors hides a slow mode among fast ones when the step times the fastest rate nears 2⁵³.
    template <floating Entry>
    [[nodiscard]] newton_result failure(newton_result seen) const {
        constexpr double too_stiff = 0x1p40;
        for (std::size_t e = 0; std::same_as<Entry, double> && shape_.rows.size() > 1 && e < shape_.rows.size(); ++e) {
            std::array<ranged, 2> own{};
            for (const sparsity::entry& part : shape_.rows[e]) {
                if (part.unknown == e && part.depth < own.size()) own[part.depth] = abs(ranged(jacobian_[part.index]));
            }
            if (!is_zero(own[0]) && own[1] * abs(ranged(h_)) > too_stiff * own[0])
                return newton_result::ill_conditioned;
        }
        return seen;
    }

    using systems =
        std::conditional_t<std::same_as<T, wide>, std::variant<stage_system<T, double>, stage_system<T, wide>>,
                           std::variant<stage_system<T, double>>>;

    const stepping_model* problem_;
    point_machine<T> machine_;
    arithmetic<T> arithmetic_;
    sparsity shape_;
    systems system_;
    stage_predictor<T> predictor_;
    std::shared_ptr<const tableau<T>> method_;
    T h_{};
    bool is_exact_ = true;
    std::vector<T> positions_;
    /// By slot and then node, or degree.
    std::vector<T> values_;
    std::vector<T> coefficients_;
    /// By equation and then node: the residuals, and residuals as large as their rounding errors.
    std::vector<T> residuals_;
    std::vector<ranged> rounding_;
    std::vector<T> jacobian_;
    /// By slot: its size on the step, and what rounding adds to it.
    std::vector<ranged> sizes_;
    std::vector<ranged> noise_;
    std::vector<ranged> samples_;
    std::vector<ranged> sample_noise_;
};

}  // namespace opim::detail
