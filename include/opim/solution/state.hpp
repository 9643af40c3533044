#pragma once

// What a solution holds, whatever method made it and whatever number type it is read in.

#include <cmath>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "opim/basis/piecewise.hpp"
#include "opim/basis/real_form.hpp"
#include "opim/basis/switch_points.hpp"
#include "opim/number/statistics.hpp"
#include "opim/problem/caveats.hpp"
#include "opim/problem/ode_system.hpp"

namespace opim::detail {

struct solution_state;
using shared_state = std::shared_ptr<const solution_state>;

/// How a solution gets the true solution near it. The driver of `solve` implements it.
class resolver {
public:
    virtual ~resolver() = default;
    [[nodiscard]] virtual shared_state solve_again(const shared_state& start, int digits) const = 0;
};

/// A result that is computed on first use. No lock is held meanwhile, so two threads may both compute it.
template <std::copyable T>
class memo {
public:
    [[nodiscard]] std::optional<T> peek() const {
        const std::lock_guard lock(guard_);
        return value_;
    }

    void set(T value) {
        const std::lock_guard lock(guard_);
        value_ = std::move(value);
    }

    /// Keeps the offer unless there is a value that `suffices`, and returns what is kept.
    template <std::predicate<const T&> Test>
    T offer(T value, Test suffices) const {
        const std::lock_guard lock(guard_);
        if (value_ && suffices(*value_)) return *value_;
        return value_.emplace(std::move(value));
    }

    template <std::invocable Compute>
    T get(Compute compute) const {
        if (std::optional<T> known = peek()) return *std::move(known);
        return offer(compute(), [](const T&) { return true; });
    }

private:
    mutable std::mutex guard_;
    mutable std::optional<T> value_;
};

struct solution_state {
    solution_state(ode_system problem, int wanted_digits, long precision)
        : system(std::move(problem)),
          layout(layout_of(system)),
          digits(wanted_digits),
          bits(precision),
          warnings(input_warnings(system.nodes, digits)) {
        const scoped_bits enough(bits);
        lower = point_value(system.nodes, system.lower);
        upper = point_value(system.nodes, system.upper);
    }

    ode_system system;
    slot_layout layout;
    int digits;
    /// The precision at which to evaluate it.
    long bits;
    wide lower;
    wide upper;
    std::vector<std::string> warnings;
    std::string method;
    /// Of an iterate: log₂ of its last correction's size over its smallest one's.
    double growth = 0;
    /// Of pieces: the work that they took, in the units of `work_meter`.
    double work = 0;
    solve_statistics statistics;
    /// Of a true solution that was sought near a formula: why it may not be the one that was meant.
    std::string caveat;

    /// Either a formula, with the constants that chose it, or pieces. Toward an infinite end, the outermost piece is
    /// a polynomial of low degree that holds all the way.
    std::optional<closed_form> formula;
    std::vector<complex_wide> constants;
    piecewise pieces;
    /// Of a solution that was shortened across breaks: the formula for each stretch, which the pieces repeat.
    std::vector<shared_state> stretches;
    /// The ends of pieces at which a switch, a jump or a delay makes the solution less smooth.
    std::vector<break_point> breaks;
    /// The same pieces, if evaluation in `double` keeps the promised digits.
    mesh<double> quick_pieces;
    /// For pieces: log₂ of a bound on each slot's error, or +∞ if they have not converged.
    std::vector<double> errors;
    /// log₂ of a size that no unknown reaches, if one is known.
    double size_bound = infinity;

    std::shared_ptr<const resolver> solver;

    /// The most accurate true solution so far.
    memo<shared_state> reference;
    memo<wide> estimate;
    /// The warnings that need a true solution.
    memo<std::vector<std::string>> late_warnings;
    /// About the first query that may not be what was meant.
    memo<std::string> query_warning;

    /// The bits to which a point must agree with a break to be that break.
    [[nodiscard]] long side_bits() const {
        constexpr long guard_bits = 112;
        return 2 * bits_for_digits(digits) + guard_bits;
    }

    /// A point just beside x, which is no break, and at which even a square root is the same to all the digits.
    [[nodiscard]] wide beside(const wide& x, bool right) const {
        constexpr long clear_of_rounding = 44;
        const scoped_bits enough(std::max({working_bits, bits, side_bits()}));
        const wide scale = abs(x) + (breaks.empty() ? wide{} : breaks.back().place - breaks.front().place);
        const wide step = ldexp(is_zero(scale) ? ldexp(wide(1), -side_bits()) : scale, clear_of_rounding - side_bits());
        return right ? x + step : x - step;
    }

    /// If x is a break, a point on the side to which it belongs.
    [[nodiscard]] std::optional<wide> off_break(const wide& x) const {
        const break_point* const at = break_at(breaks, x, side_bits());
        return at == nullptr ? std::nullopt : std::optional(beside(at->place, at->belongs_right));
    }

    void set_breaks(std::vector<break_point> all) {
        breaks = std::move(all);
        if (!breaks.empty()) bits = std::max(bits, side_bits());
    }

    [[nodiscard]] bool has_converged() const { return !errors.empty() && errors[0] < infinity; }

    /// The unknown functions that the user wrote.
    [[nodiscard]] std::vector<std::size_t> functions() const {
        std::vector<std::size_t> indices;
        for (std::size_t u = 0; u < system.unknowns.size(); ++u) {
            if (system.unknowns[u].start == none && !system.unknowns[u].hidden) indices.push_back(u);
        }
        return indices;
    }
};

/// The work that a query may do at these digits. It grows for long numbers, and after a long solve.
inline double query_allowance(const solution_state& s, int digits) {
    constexpr double digits_that_double_it = 700;
    constexpr double times_first_solve = 50;
    return limits::work * (1 + std::pow(digits / digits_that_double_it, 3)) + times_first_solve * s.work;
}

/// The true solution near this one, to at least these digits.
inline shared_state true_solution(const shared_state& s, int digits) {
    if (s->has_converged() && s->digits >= digits) return s;
    const auto suffices = [=](const shared_state& known) { return known->digits >= digits; };
    const std::optional<shared_state> known = s->reference.peek();
    return known && suffices(*known) ? *known
                                     : s->reference.offer(s->solver->solve_again(known.value_or(s), digits), suffices);
}

/// The library's way into its public types.
struct access {
    template <class Public>
    static constexpr const auto& state(const Public& object) {
        return object.state_;
    }
    static shared_state attempt(const not_converged& failure) {
        return std::static_pointer_cast<const solution_state>(failure.attempt_);
    }
};

}  // namespace opim::detail
