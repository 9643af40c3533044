#pragma once

// The Taylor series of the perturbations, from the tape's derivative, in a rough number type. A step must be short
// enough for these to converge too. So it follows every mode of the equation, even one that the solution does not show.

#include <algorithm>
#include <vector>

#include "opim/ivp/step_control.hpp"
#include "opim/ivp/taylor_series.hpp"

namespace opim::detail {

template <stepping_number T, rough_number Rough>
class variational_series {
public:
    variational_series(const taylor_series<T>& solution, const stepping_model& problem)
        : solution_(&solution),
          problem_(&problem),
          stride_(std::min(solution.degree(), highest_degree) + 1),
          values_(solution.tape().registers.size() * stride_),
          changes_(values_.size()),
          peaks_(problem.layout.slots) {
        for (const T& factor : solution.tape().factors) factors_.push_back(Rough(arithmetic<T>::rough_value(factor)));
        for (const series_operation& o : solution.tape().varied) {
            if (o.kind == rule::combination) continue;
            read_.push_back(o.kind == rule::reciprocal ? o.out : o.second);
            if (o.kind != rule::chain) read_.push_back(o.first);
        }
    }

    /// Expands until the series converge at t, and returns log₂ of the factor by which t must shrink if they do not.
    /// A change that is far below what a step is `allowed` need not converge on its own.
    double expand(const std::vector<perturbed<ranged>>& start, const ranged& unit, double t,
                  const std::vector<ranged>& allowed) {
        // A fast mode with a tiny share shows only after a few terms.
        constexpr std::size_t least_degree = 6;
        constexpr long unimportant = -10;
        const std::vector<std::size_t>& states = problem_->layout.states;
        scale_ = 0;
        for (const std::size_t slot : states) scale_ = larger(scale_, larger(abs(start[slot][0]), abs(start[slot][1])));
        degree_ = 0;
        if (is_zero(scale_)) return 0;
        for (const std::size_t slot : states) {
            for (std::size_t p = 0; p < perturbation_count; ++p) at(slot)[0][p] = Rough(start[slot][p] / scale_);
            peaks_[slot] = size_of(at(slot)[0]) + Rough(ldexp(allowed[slot], unimportant) / scale_);
        }
        const auto step = static_cast<Rough>(unit);
        Rough power = 1;
        Rough before = 0;
        for (;;) {
            advance(degree_++);
            const Rough factor = step / static_cast<double>(degree_);
            power *= t;
            Rough worst = 0;
            for (const std::size_t slot : states) {
                for (std::size_t p = 0; p < perturbation_count; ++p)
                    at(slot)[degree_][p] = factor * at(slot + 1)[degree_ - 1][p];
                const Rough term = size_of(at(slot)[degree_]) * power;
                if (!is_finite(term)) return -infinity;
                if (term > peaks_[slot]) peaks_[slot] = term;
                if (term > worst * peaks_[slot]) worst = term / peaks_[slot];
            }
            const Rough tail = std::max(worst, std::exchange(before, worst));
            if (degree_ >= least_degree && tail <= accuracy) return 0;
            if (degree_ + 1 == stride_) return shortfall(t, allowed, unimportant);
        }
    }

    /// Sets the report's perturbations to their values at t, and their sizes on the way.
    void report_at(double t, step_report& report) {
        for (const std::size_t slot : problem_->promised) {
            perturbed<Rough> end{};
            perturbed<Rough> middle{};
            for (std::size_t k = degree_; k-- > 0;) {
                for (std::size_t p = 0; p < perturbation_count; ++p) {
                    end[p] = end[p] * t + at(slot)[k][p];
                    middle[p] = middle[p] * (t / 2) + at(slot)[k][p];
                }
            }
            for (std::size_t p = 0; p < perturbation_count; ++p) report.perturbations[slot][p] = end[p] * scale_;
            report.carried[slot] = larger(size_of(end), size_of(middle)) * scale_;
        }
    }

private:
    using rule = series_operation::rule;

    /// More terms would allow steps on which a decaying mode's series cancels all the digits of a `double`.
    static constexpr std::size_t highest_degree = 60;
    /// Errors that grow only linearly, as on an orbit, would seem to grow exponentially if this were coarse.
    static constexpr double accuracy = 0x1p-28;

    static Rough size_of(const perturbed<Rough>& change) { return abs(change[0]) + abs(change[1]); }
    perturbed<Rough>* at(std::size_t s) { return &changes_[s * stride_]; }

    /// Adds Σ changes[j] · values[k − j], for j < count.
    void convolve(perturbed<Rough>& out, std::size_t changed, std::size_t fixed, std::size_t k, std::size_t count) {
        const perturbed<Rough>* const changes = at(changed);
        const Rough* const values = &values_[fixed * stride_];
        perturbed<Rough> sum = out;
        for (std::size_t j = 0; j < count; ++j) {
            for (std::size_t p = 0; p < perturbation_count; ++p) sum[p] += changes[j][p] * values[k - j];
        }
        out = sum;
    }

    void advance(std::size_t k) {
        const series_tape<T>& tape = solution_->tape();
        for (const std::size_t s : read_) values_[s * stride_ + k] = solution_->template rough<Rough>(s, k);
        for (const series_operation& o : tape.varied) {
            perturbed<Rough> sum{};
            if (o.kind == rule::combination) {
                for (std::size_t j = o.first; j < o.second; ++j) {
                    for (std::size_t p = 0; p < perturbation_count; ++p)
                        sum[p] += factors_[j] * at(tape.operands[j])[k][p];
                }
            } else if (o.kind == rule::reciprocal) {
                convolve(sum, o.first, o.out, k, k + 1);
                convolve(sum, o.out, o.first, k, k);
                for (Rough& part : sum) part *= -values_[o.out * stride_];
            } else {
                if (tape.varies[o.first]) convolve(sum, o.first, o.second, k, k + 1);
                if (o.kind == rule::product && tape.varies[o.second]) convolve(sum, o.second, o.first, k, k + 1);
            }
            at(o.out)[k] = sum;
        }
    }

    /// The longest step on which, in each state, the last terms are far below some earlier one.
    double shortfall(double t, const std::vector<ranged>& allowed, long unimportant) {
        double longest = std::log2(t);
        for (const std::size_t slot : problem_->layout.states) {
            for (const std::size_t last : {degree_ - 1, degree_}) {
                const double tail = log2_size(size_of(at(slot)[last])) - std::log2(accuracy);
                double own = (log2_size(allowed[slot] / scale_) + static_cast<double>(unimportant) - tail) /
                             static_cast<double>(last);
                for (std::size_t k = 0; tail > -infinity && own < longest && k <= last / 4; ++k)
                    own = std::max(own, (log2_size(size_of(at(slot)[k])) - tail) / static_cast<double>(last - k));
                if (own > -infinity) longest = std::min(longest, own);
            }
        }
        return longest - std::log2(t);
    }

    const taylor_series<T>* solution_;
    const stepping_model* problem_;
    std::size_t stride_;
    std::size_t degree_ = 0;
    /// The series are of the perturbations over this.
    ranged scale_;
    std::vector<Rough> factors_;
    /// The series of the solution that the derivative reads, and their coefficients.
    std::vector<std::size_t> read_;
    std::vector<Rough> values_;
    std::vector<perturbed<Rough>> changes_;
    std::vector<Rough> peaks_;
};

}  // namespace opim::detail
