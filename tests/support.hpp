#pragma once

#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <functional>
#include <opim/opim.hpp>
#include <random>
#include <string>
#include <vector>

using namespace opim;
using namespace opim::symbols;

namespace testing {

inline real ten_to(int exponent) { return pow(real(10), exponent); }

/// The digits to which a value matches, relative to `scale`.
inline double matching_digits(const real& value, const real& expected, const real& scale) {
    return value == expected ? 1e6 : -static_cast<double>(log10(abs(value - expected) / scale));
}
inline double matching_digits(const real& value, const real& expected) {
    return matching_digits(value, expected, expected == 0 ? real(1) : abs(expected));
}

inline real constant(const expression& e) {
    const detail::scoped_bits precision(600);
    return detail::to_number<real>(detail::accurate_constant(contents(e).nodes, contents(e).root), 140);
}

/// The largest difference of two functions at evenly spaced points.
inline real largest_gap(const std::function<real(const real&)>& f, const std::function<real(const real&)>& g,
                        const real& a = 0, const real& b = 1, int intervals = 20) {
    real gap = 0;
    for (int i = 0; i <= intervals; ++i) {
        const real point = a + (b - a) * i / intervals;
        gap = std::max(gap, real(abs(f(point) - g(point))));
    }
    return gap;
}

/// Checks one unknown against its exact solution, at points of [a, b], to the digits promised.
template <result_number Number>
void check_exact(const solution<Number>& s, const expression& unknown_part, const expression& exact_solution,
                 const expression& a, const expression& b) {
    real gap = 0;
    real size = 0;
    for (int i = 0; i <= 24; ++i) {
        const expression point = a + (b - a) * rational{i * i, 576};
        const real expected = constant(exact_solution(point));
        gap = std::max(gap, real(abs(s[unknown_part](point) - expected)));
        size = std::max(size, real(abs(expected)));
    }
    CHECK(gap <= ten_to(-s.digits()) * (size == 0 ? real(1) : size));
}

inline void check_exact(const problem& p, const expression& exact_solution, const expression& a, const expression& b,
                        const starting_point& guess = {}) {
    check_exact(solve(p, {.guess = guess}), y, exact_solution, a, b);
    check_exact(solve<double>(p, {.guess = guess}), y, exact_solution, a, b);
}

/// Checks one number of a solution. It may lose a digit against the solution's largest values.
inline void check_value(const solution<>& s, const expression& quantity, const expression& expected) {
    CHECK(matching_digits(s.value(quantity), constant(expected)) > s.digits() - 1);
}

/// The message of the error of this type that the action throws, or else words that no check looks for.
template <std::derived_from<error> Error>
std::string message_of(const std::function<void()>& action) {
    try {
        action();
    } catch (const Error& failure) {
        return failure.what();
    }
    return "nothing was thrown";
}

inline bool mentions(const std::string& text, const std::string& words) {
    return text.find(words) != std::string::npos;
}

inline bool any_mentions(const std::vector<std::string>& texts, const std::string& words) {
    return std::ranges::any_of(texts, [&](const std::string& text) { return mentions(text, words); });
}

inline const parameter& lambda() {
    static const parameter one{"lambda", 1};
    return one;
}

/// The paper's three examples, counted from 0.
inline problem paper_example(std::size_t index) {
    if (index == 0) return {d(y, 2) - 2 * exp(y) == 0, y(0) == 0, d(y)(0) == 0, on(0, 1)};
    if (index == 1) return {d(y, 2) + lambda() * exp(y) == 0, y(0) == 0, y(1) == 0};
    return {d(y, 2) + pow(pi, 2) * exp(-y) == 0, y(0) == 0, y(1) == 0};
}

/// Bratu's exact solution, on the branch whose theta is nearest to the start.
inline std::function<real(const real&)> bratu_solution(const real& strength, real theta) {
    for (int step = 0; step < 60; ++step) {
        theta -= (theta - sqrt(2 * strength) * cosh(theta / 4)) / (1 - sqrt(2 * strength) * sinh(theta / 4) / 4);
    }
    return [theta](const real& p) { return real(-2 * log(cosh((2 * p - 1) * theta / 4) / cosh(theta / 4))); };
}

inline std::function<real(const real&)> paper_solution(std::size_t index) {
    if (index == 0) return [](const real& p) { return real(-2 * log(cos(p))); };
    if (index == 1) return bratu_solution(1, 1);
    return [](const real& p) { return real(log(1 + sin(acos(real(-1)) * p))); };
}

inline problem blasius() { return {2 * d(y, 3) + y * d(y, 2) == 0, y(0) == 0, d(y)(0) == 0, d(y)(infinity) == 1}; }

inline problem duffing_wave(const free_parameter& om) {
    return {om * om * d(y, 2) + y + pow(y, 3) == 0, y(0) == 1, d(y)(0) == 0, y(pi / 2) == 0};
}

/// Seeded choices that are the same with every standard library.
class dice {
public:
    explicit dice(unsigned seed) : engine_(seed) {}
    int between(int low, int high) { return low + static_cast<int>(engine_() % static_cast<unsigned>(high - low + 1)); }
    /// A fraction of size between 1/8 and 2, of either sign.
    rational fraction() {
        const int size = between(1, 16);
        return {between(0, 1) == 0 ? size : -size, 8};
    }

private:
    std::mt19937 engine_;
};

}  // namespace testing

using namespace testing;

#define CHECK_REFUSED(error_type, words, ...)                                                     \
    do {                                                                                          \
        const std::string said = message_of<error_type>([&] { static_cast<void>(__VA_ARGS__); }); \
        CHECK_MESSAGE(said.find(words) != std::string::npos, said);                               \
    } while (false)
