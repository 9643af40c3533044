#pragma once

// The options of the paper's method, and their validation.

#include <optional>
#include <string>
#include <vector>

#include "opim/number/limits.hpp"
#include "opim/number/progress.hpp"
#include "opim/perturbation/constants.hpp"
#include "opim/problem/spellings.hpp"

namespace opim {

struct pia_options {
    /// m: the order in ε to which the equation is expanded.
    int taylor_order = 1;
    int iterations = 3;
    /// n: the correction terms in each iteration; at most m.
    int corrections = 1;
    /// The digits to which the formula's values are those of the exact iterate.
    std::optional<int> digits{};
    std::vector<equation> guess{};
    /// The operator of the correction equation, one expression for each equation.
    std::vector<expression> linear{};
    std::optional<seconds> time_budget{};
    detail::optional_callback on_progress{};
};

struct opia_options {
    int taylor_order = 1;
    int iterations = 3;
    int corrections = 1;
    std::optional<int> digits{};
    std::vector<equation> guess{};
    std::vector<expression> linear{};
    constants_rule constants{};
    /// Asks for a short formula whose unknowns, and their derivatives below their orders, are within this share of the
    /// largest magnitudes that they take. The library then chooses the order, the iterations and the constants.
    std::optional<expression> tolerance{};
    std::optional<seconds> time_budget{};
    detail::optional_callback on_progress{};
};

namespace detail {

constexpr pia_options shared_options(const opia_options& o) {
    return {o.taylor_order, o.iterations, o.corrections, o.digits, o.guess, o.linear, o.time_budget, o.on_progress};
}

constexpr void check_range(const char* name, int value, int least, int limit) {
    if (value < least) {
        throw invalid_problem(name + (" is " + std::to_string(value)) + ", but must be at least " +
                              std::to_string(least));
    }
    if (value > limit) {
        throw limit_exceeded(name + (" is " + std::to_string(value)) + ", but the limit is " + std::to_string(limit));
    }
}

constexpr void check_options(const pia_options& o) {
    check_range(".taylor_order", o.taylor_order, 1, limits::taylor_order);
    check_range(".iterations", o.iterations, 0, limits::iterations);
    check_range(".corrections", o.corrections, 1, limits::iterations);
    if (o.corrections > o.taylor_order) {
        throw invalid_problem(".corrections is " + std::to_string(o.corrections) +
                              ", but cannot exceed .taylor_order, which is " + std::to_string(o.taylor_order));
    }
}

/// The paper's iteration takes none of the wider spellings.
constexpr void check_spellings(const ode_system& system) {
    if (system.lacks_normalisation) reject_count(system);
    refuse_breaks(system, "the perturbation iteration");
    refuse_spellings(system, any_spelling, "without a .tolerance, the perturbation iteration",
                     "opia with one can, and so can solve");
}

/// Checks that there is one constant expression for each iteration.
constexpr void check_constants(const std::vector<constant_value>& values, int iterations, const char* what) {
    if (values.size() != static_cast<std::size_t>(iterations)) {
        throw invalid_problem(std::to_string(values.size()) + " " + what + " are given for " +
                              std::to_string(iterations) + " iterations; give one for each");
    }
    for (const constant_value& value : values) {
        for (const owned_term* part : {&contents(value.real_part), &contents(value.imaginary_part)}) {
            if (part->nodes[part->root].depends == 0) continue;
            throw invalid_problem(describe(part->nodes, part->root) + " is among the " + what +
                                  ", but is not a finite constant");
        }
    }
}

}  // namespace detail
}  // namespace opim
