#pragma once

#include <concepts>
#include <limits>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "opim/dsl/expression.hpp"
#include "opim/number/complex_number.hpp"
#include "opim/number/kept.hpp"
#include "opim/solution/queries.hpp"

namespace opim {

/// A type in which a method can return results.
template <class T>
concept solution_number = result_number<T> || std::same_as<T, rational>;

namespace detail {

/// The power of x that a user asked for.
template <std::integral Integer>
constexpr std::size_t checked_degree(Integer k) {
    if (std::cmp_less(k, 0)) throw invalid_problem("coefficient(" + std::to_string(k) + ") asks for a negative power");
    return static_cast<std::size_t>(k);
}

/// The relative precision of the values that a solution gives in this type. A double is read from a sum of many rounded
/// terms; the other types are rounded once.
template <result_number Number>
long reading_bits(const solution_state& s) {
    if (std::same_as<Number, double>) return s.quick_pieces.empty() ? 53 : 50;
    return bits_for_digits(variable_precision<Number> ? s.digits + 9 : digits_held<Number>());
}

}  // namespace detail

/// An expression of a solution's unknowns, as a function of the variable.
template <result_number Number = real>
class solution_function {
public:
    solution_function(detail::shared_curve f, int digits) : state_(std::move(f)), digits_(digits) {}

    template <detail::operand Point>
    Number operator()(const Point& x) const {
        return detail::to_number<Number>(detail::curve_value(*state_, detail::own(x)), digits_);
    }

    /// Every point of the domain at which it crosses or touches zero, in rising order.
    [[nodiscard]] std::vector<Number> roots() const {
        std::vector<Number> found;
        for (const detail::wide& x : detail::curve_roots(*state_))
            found.push_back(detail::to_number<Number>(x, digits_));
        return found;
    }

private:
    friend struct detail::access;
    detail::kept<detail::shared_curve> state_;
    int digits_;
};

/// What every method returns. It never changes, copies share their data, and any thread may read it.
template <solution_number Number = real>
class solution {
public:
    explicit solution(detail::shared_state state) : state_(std::move(state)) {}

    /// The value of the only unknown.
    template <detail::operand Point>
    Number operator()(const Point& x) const {
        if constexpr (std::same_as<Number, double> && std::same_as<Point, double>) {
            const detail::mesh<double>& quick = state_->quick_pieces;
            if (!quick.empty() && detail::is_finite(x) && quick.front().left <= x && x <= quick.back().right)
                return detail::value_of(quick, 0, x);
        }
        return solution_function<Number>(detail::bind_unknown(state_, detail::chosen_unknown(*state_, nullptr)),
                                         digits())(x);
    }

    [[nodiscard]] solution_function<Number> operator[](const expression& e) const {
        return {detail::bind_expression(state_, contents(e)), digits()};
    }

    /// Any number: a point value, an integral, a parameter, or an expression of those.
    [[nodiscard]] Number value(const expression& e) const { return rounded(detail::number_value(state_, contents(e))); }

    /// Left side minus right side of the equation. For a system, of the one where that is largest in size.
    template <detail::operand Point>
    [[nodiscard]] Number residual(const Point& x) const {
        return rounded(detail::largest_residual(state_, detail::own(x)));
    }

    /// The same for one equation, counted from 0 in the order written.
    template <detail::operand Point>
    [[nodiscard]] Number residual(const Point& x, std::size_t equation_index) const {
        return solution_function<Number>(detail::bind_residual(state_, equation_index), digits())(x);
    }

    /// J: the integral over the domain of the squared residuals.
    [[nodiscard]] Number squared_residual() const { return rounded(detail::squared_residual_integral(state_)); }

    /// The largest absolute error of any unknown against the true solution.
    [[nodiscard]] Number error_estimate() const {
        return rounded(detail::error_estimate_of(state_, detail::reading_bits<Number>(*state_)));
    }

    /// C₀, C₁, … of `pia` and `opia`; empty for other methods.
    [[nodiscard]] std::vector<complex_number<Number>> constants() const {
        std::vector<complex_number<Number>> values;
        for (const detail::complex_wide& c : state_->constants) values.emplace_back(rounded(c.re), rounded(c.im));
        return values;
    }

    /// How many terms c·xᵏ·e^(ax)·(1, cos bx or sin bx) all unknowns have. A lone cosh is two exponentials.
    [[nodiscard]] std::size_t terms() const { return detail::count_terms(*state_); }

    /// The coefficient of the plain term xᵏ. For the pieces of `solve` it is the Taylor coefficient at 0.
    template <std::integral Integer>
    [[nodiscard]] Number coefficient(Integer k) const {
        return rounded(
            detail::power_coefficient(state_, detail::chosen_unknown(*state_, nullptr), detail::checked_degree(k)));
    }

    template <std::integral Integer>
    [[nodiscard]] Number coefficient(const expression& unknown, Integer k) const {
        const std::size_t index = detail::chosen_unknown(*state_, &contents(unknown));
        return rounded(detail::power_coefficient(state_, index, detail::checked_degree(k)));
    }

    /// Every approximation that was made on the user's behalf. A formula is compared with the true solution on first
    /// use, and says so if it has fewer than three correct digits.
    [[nodiscard]] std::vector<std::string> warnings() const { return detail::warnings_of(state_); }

    /// How it was made, in words.
    [[nodiscard]] std::string method() const { return state_->method; }

    [[nodiscard]] int digits() const { return state_->digits; }

    /// How many pieces it has; 1 for a formula.
    [[nodiscard]] std::size_t pieces() const { return state_->formula ? 1 : state_->pieces.size(); }

    /// What `solve` did. For a formula, only its one piece and its precision are set.
    [[nodiscard]] solve_statistics statistics() const {
        solve_statistics counts = state_->statistics;
        counts.pieces = pieces();
        counts.precision_bits = counts.precision_bits == 0 ? state_->bits : counts.precision_bits;
        return counts;
    }

private:
    friend struct detail::access;

    [[nodiscard]] Number rounded(const detail::wide& value) const { return detail::to_number<Number>(value, digits()); }

    detail::kept<detail::shared_state> state_;
};

/// The last iterate before a method gave up, if it had one. It makes no promise of accuracy.
template <result_number Number = real>
std::optional<solution<Number>> best_iterate(const not_converged& failure) {
    detail::shared_state state = detail::access::attempt(failure);
    return state ? std::optional(solution<Number>(std::move(state))) : std::nullopt;
}

}  // namespace opim
