#pragma once

// The residuals of an iterate at the nodes of its mesh, and the correction equation about it.

#include <algorithm>
#include <cstdint>
#include <deque>
#include <optional>
#include <vector>

#include "opim/bvp/remote_sampler.hpp"
#include "opim/linear/operator.hpp"
#include "opim/number/statistics.hpp"

namespace opim::detail {

template <floating T>
struct samples {
    residuals<T> residual;
    linear_operator<T> derivative;
    /// Bounds on the residuals' rounding errors, in units of the relative precision.
    residuals<T> rounding;
    /// For each piece, log₂ of its largest share of an integral in the conditions.
    std::vector<double> integral_shares;
    /// A point at which something was not finite.
    std::optional<T> undefined_at;
    /// A point at which the base of a fractional power has just fallen below zero.
    T undershoot_at{};
};

template <floating T>
class sampler {
public:
    explicit sampler(const setting& task)
        : task_(&task),
          bits_(precision_of<T>()),
          equations_(task.equations->nodes, task.equations->equations),
          conditions_(task.equations->nodes, task.equations->conditions) {
        for (const remote_part& part : task.equations->remotes) remotes_.emplace_back(task, part);
    }

    /// Whether the remote blocks need more than `double`, as they do for wide factors.
    bool has_wide_blocks = false;

    [[nodiscard]] double bits() const { return bits_; }

    /// log₂ of how far below zero the base of a fractional power went in the last sampling, relative to the largest.
    double undershoot() {
        const floating_algebra<T>& rules = equations_.rules();
        return is_zero(rules.negative_base) ? -infinity
                                            : log2_size(rules.negative_base) - log2_size(rules.largest_base);
    }

    void sample(const mesh<T>& pieces, detail_level level, samples<T>& out) {
        out.undefined_at.reset();
        equations_.rules() = {.lenient = true};
        out.residual.equations.resize(pieces.size());
        out.rounding.equations.resize(pieces.size());
        out.derivative.coefficients.resize(pieces.size());
        out.residual.jumps = jumps_of(task_->layout(), pieces);
        out.rounding.jumps.clear();
        if (level != detail_level::values) release_jumps(pieces, out);
        for (remote_sampler<T>& remote : remotes_) remote.begin(pieces, level, has_wide_blocks);
        for (std::size_t p = 0; p < pieces.size(); ++p) {
            tally.evaluations += pieces[p].points;
            for (remote_sampler<T>& remote : remotes_) remote.sample(pieces[p]);
            on_nodes(equations_, pieces[p], level,
                     {&out.residual.equations[p], &out.derivative.coefficients[p], &out.rounding.equations[p]}, out);
            if (level != detail_level::values && !remotes_.empty()) add_remote_blocks(pieces, p, out.derivative);
            if (p == 0 || level != detail_level::with_rounding) continue;
            for (const std::size_t slot : task_->layout().states)
                out.rounding.jumps.push_back(largest_size<T>(pieces[p].slots[slot]));
        }
        sample_conditions(pieces, level, out);
    }

    void sample_conditions(const mesh<T>& pieces, detail_level level, samples<T>& out) {
        const differentiable& source = conditions_.source();
        out.integral_shares.assign(pieces.size(), -infinity);
        observed_.resize(task_->equations->observations.size());
        for (std::size_t i = 0; i < observed_.size(); ++i) observe(i, pieces, level, out);
        for (std::size_t i = 0; i < source.sources.size(); ++i)
            conditions_.input(i) = observed_[source.sources[i]].value;
        conditions_.compute(level);
        if (level == detail_level::with_rounding)
            conditions_.bound([&](std::size_t i) { return observed_[i].rounding; });
        out.residual.conditions.resize(source.rows);
        out.rounding.conditions.resize(source.rows);
        for (std::size_t row = 0; row < source.rows; ++row) {
            T& residual = out.residual.conditions[row] = conditions_.output(row);

            if (!is_finite(residual)) out.undefined_at = pieces.front().left;
            if (level == detail_level::with_rounding) out.rounding.conditions[row] = conditions_.rounding(row);
        }
        if (level == detail_level::values) return;
        out.derivative.conditions.assign(source.rows, {});
        for (std::size_t c = 0; c < source.couplings.size(); ++c) {
            for (functional<T> part : observed_[source.couplings[c].slot].parts) {
                for (T& weight : part.weights) weight *= conditions_.output(source.rows + c);
                out.derivative.conditions[source.couplings[c].equation].push_back(std::move(part));
            }
        }
    }

private:
    struct observed_value {
        T value{};
        T rounding{};
        std::vector<functional<T>> parts;
    };
    struct destination {
        std::vector<T>* values;
        std::vector<T>* partials;
        std::vector<T>* rounding;
    };

    void release_jumps(const mesh<T>& pieces, samples<T>& out) const {
        const std::vector<std::size_t>& states = task_->layout().states;
        if (!task_->released.empty()) out.derivative.released.assign(out.residual.jumps.size(), false);
        for (const auto& [place, slot] : task_->released) {
            const auto state = static_cast<std::size_t>(std::ranges::lower_bound(states, slot) - states.begin());
            out.derivative.released.at(locate(pieces, static_cast<T>(place)) * states.size() + state) = true;
        }
    }

    void add_remote_blocks(const mesh<T>& pieces, std::size_t p, linear_operator<T>& derivative) {
        const differentiable& source = equations_.source();
        const std::size_t n = pieces[p].points;
        derivative.remote.resize(pieces.size());
        derivative.remote[p].clear();
        for (std::size_t c = 0; c < source.remote_couplings.size(); ++c) {
            const auto [e, index] = source.remote_couplings[c];
            const std::span<const T> factors(&derivative.coefficients[p][(source.couplings.size() + c) * n], n);
            remotes_[index - task_->layout().slots].add_blocks(e, factors, derivative.remote[p]);
        }
    }

    void on_nodes(machine<T>& m, const piece<T>& p, detail_level level, destination to, samples<T>& out) {
        const differentiable& source = m.source();
        const std::size_t n = p.points;
        spend<T>(n * (source.code.steps.size() + products_per_function * source.sources.size()));
        const auto transform = cosine_transform<T>::of_length(n);
        inputs_.resize(n * source.sources.size());
        slot_bounds_.resize(p.slots.size() + remotes_.size());
        for (std::size_t i = 0; i < source.sources.size(); ++i) {
            if (source.sources[i] == none) continue;
            const std::span<T> values(inputs_.data() + i * n, n);
            if (source.sources[i] >= p.slots.size()) {
                const remote_sampler<T>& remote = remotes_[source.sources[i] - p.slots.size()];
                std::ranges::copy(remote.values, values.begin());
                slot_bounds_[source.sources[i]] = remote.rounding;
                continue;
            }
            transform->to_values(p.slots[source.sources[i]], values);
            if (level == detail_level::with_rounding) slot_bounds_[source.sources[i]] = largest_size<T>(values);
        }
        const std::size_t partials = level == detail_level::values ? 0 : source.partials.size();
        to.values->resize(n * source.rows);
        if (partials > 0) to.partials->resize(n * partials);
        if (level == detail_level::with_rounding) to.rounding->resize(n * source.rows);
        for (std::size_t j = 0; j < n; ++j) {
            for (std::size_t i = 0; i < source.sources.size(); ++i) {
                if (source.sources[i] != none) exchange(m.input(i), inputs_[i * n + j]);
            }
            if (m.uses_variable()) m.variable() = p.position(transform->node(j));
            m.compute(level);
            if (std::exchange(m.rules().crossed, false)) out.undershoot_at = p.position(transform->node(j));
            for (std::size_t k = 0; k < source.rows + partials; ++k) {
                (k < source.rows ? (*to.values)[k * n + j] : (*to.partials)[(k - source.rows) * n + j]) = m.output(k);
                if (!is_finite(m.output(k))) out.undefined_at = p.position(transform->node(j));
            }
            if (level != detail_level::with_rounding) continue;
            const scoped_bits rough(64);
            m.bound([&](std::size_t slot) { return slot_bounds_[slot]; });
            for (std::size_t row = 0; row < source.rows; ++row) (*to.rounding)[row * n + j] = m.rounding(row);
        }
    }

    void observe(std::size_t index, const mesh<T>& pieces, detail_level level, samples<T>& out) {
        const observation& what = task_->equations->observations[index];
        observed_value& seen = observed_[index];
        seen.parts.clear();
        if (what.point == none) return integrate(what.integrand, pieces, level, seen, out);
        const T x = std::clamp(static_cast<T>(task_->points[index]), pieces.front().left, pieces.back().right);
        std::size_t p = locate(pieces, x);
        if (!task_->reads_right.empty() && task_->reads_right[index] && p + 1 < pieces.size()) ++p;
        const T t = pieces[p].local(x);
        if (what.slot != none) {
            seen.value = value_of(pieces[p].slots[what.slot], t);
            seen.rounding = largest_size<T>(pieces[p].slots[what.slot]);
            if (level != detail_level::values) seen.parts.push_back({p, what.slot, {T(1)}, t});
            return;
        }
        const differentiable& source = what.integrand;
        machine<T> m(task_->equations->nodes, source);
        for (std::size_t i = 0; i < source.sources.size(); ++i) {
            m.input(i) = source.sources[i] == none ? x : value_of(pieces[p].slots[source.sources[i]], t);
        }
        m.compute(detail_level::linearised);
        m.bound([&](std::size_t slot) { return largest_size<T>(pieces[p].slots[slot]); });
        seen.value = m.output(0);
        seen.rounding = m.rounding(0);
        for (std::size_t c = 0; c < source.couplings.size(); ++c)
            seen.parts.push_back({p, source.couplings[c].slot, {m.output(1 + c)}, t});
    }

    void integrate(const differentiable& source, const mesh<T>& pieces, detail_level level, observed_value& seen,
                   samples<T>& out) {
        machine<T> m(task_->equations->nodes, source);
        std::vector<T> values;
        std::vector<T> partials;
        std::vector<T> rounding;
        std::vector<double> masses;
        seen.value = seen.rounding = T{};
        for (std::size_t p = 0; p < pieces.size(); ++p) {
            const std::size_t n = pieces[p].points;
            on_nodes(m, pieces[p], level, {&values, &partials, &rounding}, out);
            std::vector<T> weights = quadrature_weights<T>(n);
            for (std::size_t j = 0; j < n; ++j) {
                weights[j] *= pieces[p].half_width();
                seen.value += weights[j] * values[j];
                if (level == detail_level::with_rounding) seen.rounding += weights[j] * rounding[j];
            }
            masses.push_back(log2_largest<T>(values) + log2_size(pieces[p].half_width()));
            for (std::size_t c = 0; level != detail_level::values && c < source.couplings.size(); ++c) {
                functional<T>& part = seen.parts.emplace_back(functional<T>{p, source.couplings[c].slot, weights});
                for (std::size_t j = 0; j < n; ++j) part.weights[j] *= partials[c * n + j];
            }
        }
        const double total = *std::max_element(masses.begin(), masses.end());
        for (std::size_t p = 0; std::isfinite(total) && p < pieces.size(); ++p)
            out.integral_shares[p] = std::max(out.integral_shares[p], masses[p] - total);
    }

    const setting* task_;
    double bits_;
    machine<T> equations_;
    machine<T> conditions_;
    std::deque<remote_sampler<T>> remotes_;
    std::vector<observed_value> observed_;
    std::vector<T> inputs_;
    std::vector<T> slot_bounds_;
};

}  // namespace opim::detail
