#pragma once

// How far one run has come, and what it knows of its errors. It does not depend on the number type, so a run can go on
// at a higher precision from where it is.

#include <algorithm>
#include <random>
#include <vector>

#include "opim/basis/trajectory.hpp"
#include "opim/ivp/argument_watch.hpp"
#include "opim/ivp/step_control.hpp"
#include "opim/number/statistics.hpp"

namespace opim::detail {

class course {
public:
    /// `weights` are sizes that the slots are known to reach.
    course(const stepping_model& problem, const wide& start, double level, std::vector<ranged> weights)
        : origin(start),
          x(start),
          control(level, std::move(weights)),
          watch(level),
          magnitudes(problem.layout.slots),
          errors(problem.layout.slots),
          perturbations(problem.layout.slots),
          problem_(&problem) {}

    wide origin;
    wide x;
    step_control control;
    argument_watch watch;
    /// By slot: the largest size so far, the largest error so far, and the perturbations at x.
    std::vector<ranged> magnitudes;
    std::vector<ranged> errors;
    std::vector<perturbed<ranged>> perturbations;
    std::size_t steps = 0;
    /// The steps before the present equations took over.
    std::size_t earlier_steps = 0;
    /// Of the determinant of an implicit equation's leading coefficients.
    int branch_sign = 0;

    [[nodiscard]] bool is_at_start() const { return steps == earlier_steps; }

    /// Says that other equations hold from here on.
    void change_equations() {
        earlier_steps = steps;
        watch = argument_watch(control.level());
    }

    /// Adds an error of a state at x.
    void perturb(std::size_t slot, const ranged& error) {
        for (ranged& part : perturbations[slot]) part += signs_() > std::minstd_rand::max() / 2 ? error : -error;
    }

    void advance(wide stop, const step_report& report) {
        x = std::move(stop);
        ++steps;
        ++tally.steps;
        for (const std::size_t slot : problem_->promised) {
            magnitudes[slot] = larger(magnitudes[slot], report.sizes[slot]);
            control.raise_weight(slot, report.sizes[slot]);
            errors[slot] = larger(errors[slot], report.errors[slot] + report.carried[slot]);
            perturbations[slot] = report.perturbations[slot];
            perturb(slot, report.errors[slot]);
        }
    }

    /// log₂ of an estimate of each slot's error, which errs on the high side. The steps' errors were added with random
    /// signs; by Cauchy and Schwarz, had they all agreed, the sum would be at most the root of their number larger.
    [[nodiscard]] std::vector<double> error_levels() const {
        // Both random sums fall this far below their typical size about once in a thousand times. A step's own error is
        // then still overstated by about as much.
        constexpr double chance_bits = 4;
        const double margin = chance_bits + std::log2(static_cast<double>(steps + 1)) / 2;
        std::vector<double> levels;
        for (const ranged& error : errors) levels.push_back(log2_size(error) + margin);
        return levels;
    }

private:
    const stepping_model* problem_;
    std::minstd_rand signs_;
};

}  // namespace opim::detail
