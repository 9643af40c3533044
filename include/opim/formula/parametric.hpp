#pragma once

// One formula in the variable and some parameters, over a range of each.

#include <concepts>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "opim/formula/parametric_state.hpp"
#include "opim/solve/solve.hpp"

namespace opim {

struct parameter_range {
    parameter varied;
    expression low;
    expression high;
};

inline parameter_range between(parameter varied, expression low, expression high) {
    return {std::move(varied), std::move(low), std::move(high)};
}

struct parametric_options {
    /// For the solution at the problem's own values, whose branch is followed.
    starting_point guess{};
    std::optional<seconds> time_budget{};
    progress_callback on_progress{};
};

namespace detail {

/// The results have `digits`, or as many more as the tolerance needs, up to `most_digits`.
shared_parametric run_parametric(const ode_system& system, const owned_term* quantity,
                                 const std::vector<parameter_range>& ranges, const owned_term& tolerance,
                                 const parametric_options& options, int digits, int most_digits);
shared_state solution_at(const parametric_state& f, const std::vector<expression>& values);
wide quantity_at(const parametric_state& f, const std::vector<expression>& values);

}  // namespace detail

/// What `parametric` returns, for the whole solution or for one quantity. It never changes.
template <result_number Number, bool IsQuantity>
class parametric_formula {
public:
    explicit parametric_formula(detail::shared_parametric state) : state_(std::move(state)) {}

    /// A solution, or the quantity's value. The parameters' values are in the order of their ranges.
    [[nodiscard]] auto at(const std::vector<expression>& values) const {
        if constexpr (IsQuantity) {
            return detail::to_number<Number>(detail::quantity_at(*state_, values), state_->digits);
        } else {
            return solution<Number>(detail::solution_at(*state_, values));
        }
    }

    /// How many coefficients it has, with those of its denominators.
    [[nodiscard]] std::size_t terms() const {
        std::size_t count = 0;
        for (const detail::parametric_part& part : state_->parts)
            count += state_->is_shown(part) ? part.formula.coefficients() : 0;
        return count;
    }

    /// The largest absolute error over the ranges.
    [[nodiscard]] Number error_estimate() const { return detail::to_number<Number>(state_->error, state_->digits); }
    [[nodiscard]] std::vector<std::string> warnings() const { return state_->warnings; }
    [[nodiscard]] std::string method() const { return state_->method; }

private:
    friend struct detail::access;
    detail::kept<detail::shared_parametric> state_;
};

/// The solution as one formula in the variable and one to three parameters, within an absolute tolerance.
template <result_number Number = real>
parametric_formula<Number, false> parametric(const problem& p, const std::vector<parameter_range>& ranges,
                                             const expression& tolerance, const parametric_options& options = {}) {
    return parametric_formula<Number, false>(detail::run_parametric(contents(p), nullptr, ranges, contents(tolerance),
                                                                    options, detail::checked_digits<Number>({}),
                                                                    detail::digits_held<Number>()));
}

/// The same for one number of the solution, such as `d(y, 2)(0)`, an integral or a free parameter.
template <result_number Number = real>
parametric_formula<Number, true> parametric(const problem& p, const expression& number,
                                            const std::vector<parameter_range>& ranges, const expression& tolerance,
                                            const parametric_options& options = {}) {
    return parametric_formula<Number, true>(
        detail::run_parametric(contents(p), &contents(number), ranges, contents(tolerance), options,
                               detail::checked_digits<Number>({}), detail::digits_held<Number>()));
}

}  // namespace opim
