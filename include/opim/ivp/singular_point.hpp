#pragma once

// A point at which the base of a power vanishes. It is harmless if the equations stay integrable there, as sin(x) / x
// and the kink of √(x²) do. A pole may have any weight, so the equations are read so near the point, at so high a
// precision, that a pole would outweigh all else.

#include <algorithm>
#include <optional>
#include <vector>

#include "opim/basis/trajectory.hpp"
#include "opim/ivp/point_machine.hpp"

namespace opim::detail {

/// The equations along the polynomials of one step, and a little beyond, at any precision.
class step_path {
public:
    /// `promised` holds the series of the promised slots.
    step_path(stepping_model& problem, step_polynomials shape, std::vector<series<wide>> promised)
        : problem_(&problem), shape_(std::move(shape)), width_(shape_.stop - shape_.start) {
        const slot_layout& layout = problem.layout;
        for (std::size_t u = 0, next = 0; u < layout.unknowns(); ++u) {
            for (std::size_t k = 0; k < layout.promised(u); ++k) series_.push_back(std::move(promised[next++]));
            if (layout.orders[u] > 0) series_.push_back(shape_.differentiated(series_.back()));
        }
    }

    /// The zero of an argument that lies near this share of the step, to 2^−`depth` of the step's length.
    std::optional<wide> zero_near(const watched_argument& argument, double share, long depth) {
        // A first search at low precision ends most of those that would find nothing.
        constexpr long rough_depth = 24;
        const std::optional<wide> rough = refined_zero(argument, shape_.start + width_ * wide(share), rough_depth);
        return rough ? refined_zero(argument, *rough, depth) : rough;
    }

    /// The depth at which the faintest pole that the equations could have at this argument would show.
    long depth_to_judge(const watched_argument& argument, double level) {
        const program& code = problem_->residual_code().code;
        point_machine<wide> machine(problem_->nodes, problem_->residual_code());
        run(machine, shape_.start + ldexp(width_, -1));
        double extreme = 0;
        const auto consider = [&](std::size_t place) {
            if (const double size = log2_size(machine[place]); is_finite(size))
                extreme = std::max(extreme, std::abs(size));
        };
        for (const program::binding& constant : code.constants) consider(constant.out);
        for (const program::step& s : code.setup) consider(s.out);
        std::vector<bool> is_affected(code.registers);
        is_affected[argument.place] = true;
        for (const program::step& s : std::span(code.steps).first(problem_->residual_code().value_steps)) {
            is_affected[s.out] =
                is_affected[s.out] || is_affected[s.first] || (s.second != none && is_affected[s.second]);
            if (is_affected[s.out] && s.kind == op::multiply) consider(s.out);
        }
        constexpr double margin = 64;
        return std::lround(margin - 2 * level + 3 * extreme);
    }

    /// Whether an equation grows too fast to integrate on one side of a zero. What errors of the slots as large as
    /// `slack` could explain does not count.
    bool has_pole(const wide& zero, bool before, long depth, const std::vector<ranged>& slack) {
        // A power of the distance above −1 by this much is integrable.
        constexpr double least_exponent = 1.0 / 32;
        const scoped_bits deep(precision_for(depth));
        point_machine<wide> machine(problem_->nodes, problem_->residual_code());
        const slot_layout& layout = problem_->layout;
        const long gap = depth / 4;
        std::vector<double> outer;
        run(machine, zero + ldexp(before ? -width_ : width_, 2 * gap - depth));
        for (std::size_t e = 0; e < layout.unknowns(); ++e) outer.push_back(log2_size(machine.output(e)));
        run(machine, zero + ldexp(before ? -width_ : width_, gap - depth));
        machine.bound(slack.empty() ? nullptr : slack.data());
        for (std::size_t e = 0; e < layout.unknowns(); ++e) {
            // Where an equation has no value, the step that reads it there fails.
            if (mpfr_nan_p(machine.output(e).get())) continue;
            const double inner = log2_size(machine.output(e));
            const double allowed =
                layout.orders[e] > 0 ? (1 - least_exponent) * static_cast<double>(gap) : least_exponent;
            if (inner == infinity ||
                (inner > outer[e] + allowed && !machine.is_noise(machine.source().code.outputs[e])))
                return true;
        }
        return false;
    }

private:
    /// Enough for second differences at a triple zero that is written as a difference.
    [[nodiscard]] long precision_for(long depth) const {
        return 8 * depth + std::lround(position_bits(piece<wide>{shape_.start, shape_.stop}));
    }

    void run(point_machine<wide>& machine, const wide& x) const {
        std::vector<wide> slots(series_.size());
        for (const std::size_t slot : machine.source().sources) {
            if (slot != none) slots[slot] = shape_.value(series_[slot], x);
        }
        machine.run(x, slots.data());
    }

    /// Schröder's iteration, which converges quickly to a zero of any multiplicity, and wanders at a near miss.
    std::optional<wide> refined_zero(const watched_argument& argument, wide x, long depth) {
        constexpr int most_iterations = 24;
        // Polynomials may be continued by this share of the step.
        constexpr double overhang = 1.0 / 256;
        const scoped_bits deep(precision_for(depth));
        point_machine<wide> machine(problem_->nodes, problem_->residual_code());
        const auto value_at = [&](const wide& place) {
            run(machine, place);
            return machine[argument.place];
        };
        const wide spacing = ldexp(width_, -2 * depth);
        for (int iteration = 0; iteration < most_iterations; ++iteration) {
            const wide here = value_at(x);
            if (is_zero(here)) return x;
            const wide ahead = value_at(x + spacing) - here;
            const wide behind = here - value_at(x - spacing);
            const wide change = spacing * here * ldexp(ahead + behind, -1) / (ahead * behind - here * (ahead - behind));
            x -= change;
            const auto share = static_cast<double>((x - shape_.start) / width_);
            if (!(share > 0 && share < 1 + overhang)) return std::nullopt;
            // The iteration also stands still at a turning point, where the argument has not fallen.
            if (log2_size(change / width_) < static_cast<double>(-depth))
                return smaller(here, ldexp(abs(ahead) + abs(behind), depth + 2)) ? std::optional(x) : std::nullopt;
        }
        return std::nullopt;
    }

    stepping_model* problem_;
    step_polynomials shape_;
    wide width_;
    std::vector<series<wide>> series_;
};

}  // namespace opim::detail
