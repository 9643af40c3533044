#pragma once

#include <concepts>
#include <initializer_list>
#include <optional>
#include <utility>
#include <vector>

#include "opim/number/progress.hpp"
#include "opim/problem/problem.hpp"
#include "opim/solution/solution.hpp"

namespace opim {

/// Where an iteration starts: equations such as `{y == 3 * sin(pi * x), k == 8}`, or an earlier solution, whose
/// unknowns are matched by name.
class starting_point {
public:
    starting_point() = default;
    starting_point(std::initializer_list<equation> formulas) : state_{formulas, {}} {}
    starting_point(std::vector<equation> formulas) : state_{std::move(formulas), {}} {}
    template <result_number Number>
    starting_point(const solution<Number>& earlier) : state_{{}, detail::access::state(earlier)} {}

private:
    friend struct detail::access;
    struct {
        std::vector<equation> formulas;
        detail::shared_state earlier;
    } state_;
};

struct solve_options {
    /// Each unknown, and each derivative below its order, is within 10^−digits of the largest magnitude that it takes.
    /// The default is 30 for `real`, and two fewer than the type holds for the others.
    std::optional<int> digits{};
    starting_point guess{};
    std::optional<seconds> time_budget{};
    progress_callback on_progress{};
};

namespace detail {

/// `in_double` allows the whole computation in `double`, where that keeps the promise.
shared_state run_solve(const ode_system& system, const solve_options& options, int digits, bool in_double);

std::shared_ptr<const resolver> usual_resolver();

}  // namespace detail

/// The solution to the digits asked for, as a polynomial on each of a few pieces. It throws if it cannot keep that.
template <result_number Number = real>
solution<Number> solve(const problem& p, const solve_options& options = {}) {
    const int digits = detail::checked_digits<Number>(options.digits);
    return solution<Number>(detail::run_solve(contents(p), options, digits, std::same_as<Number, double>));
}

}  // namespace opim
