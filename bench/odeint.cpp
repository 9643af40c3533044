// Boost.Odeint's Bulirsch–Stoer method over fixed-size MPFR numbers, which do not allocate. Shooting starts from a
// slope that is right to three digits, and tightens its tolerance as it converges.

#include <algorithm>
#include <array>
#include <boost/multiprecision/mpfr.hpp>
#include <boost/numeric/odeint/integrate/integrate_adaptive.hpp>
#include <boost/numeric/odeint/stepper/bulirsch_stoer.hpp>
#include <concepts>

#include "cases.hpp"

namespace {

namespace mp = boost::multiprecision;

template <unsigned Digits>
using fixed = mp::number<mp::mpfr_float_backend<Digits + 7, mp::allocate_stack>, mp::et_off>;

}  // namespace

// Odeint would otherwise take a Multiprecision number for a container.
template <>
struct boost::numeric::odeint::detail::extract_value_type<fixed<30>, void> {
    using type = fixed<30>;
};
template <>
struct boost::numeric::odeint::detail::extract_value_type<fixed<50>, void> {
    using type = fixed<50>;
};

namespace {

template <unsigned Digits>
struct peer {
    using number = fixed<Digits>;
    using pair = std::array<number, 2>;

    static number finest() { return pow(number(10), -static_cast<int>(Digits) - 1); }
    static bench_result shown(const number& value) {
        return [=] { return value.str(); };
    }

    template <std::size_t Size, std::invocable<std::array<number, Size>> Slope>
    static std::array<number, Size> integrate(Slope slope, std::array<number, Size> state, const number& length,
                                              const number& tolerance) {
        boost::numeric::odeint::bulirsch_stoer<std::array<number, Size>, number> stepper(tolerance, tolerance);
        const auto system = [&](const auto& at, auto& rate, const number&) { rate = slope(at); };
        boost::numeric::odeint::integrate_adaptive(stepper, system, state, number(0), length, number(length / 100));
        return state;
    }

    /// The secant method on the first slope. Returns the state at the end.
    template <std::invocable<pair> Slope, std::invocable<pair> Miss>
    static pair shoot(Slope slope, const number& length, number guess, Miss miss) {
        number before = guess * number("0.9999");
        number missed_before = miss(integrate<2>(slope, {0, before}, length, 1e-12));
        for (number tolerance = 1e-12;;) {
            pair end = integrate<2>(slope, {0, guess}, length, tolerance);
            const number missed = miss(end);
            if (tolerance == finest() && abs(missed) < 10 * finest()) return end;
            const number step = missed * (guess - before) / (missed - missed_before);
            tolerance = std::max(finest(), std::min(tolerance, number(pow(abs(step / guess), 4))));
            before = std::exchange(guess, guess - step);
            missed_before = missed;
        }
    }

    /// By symmetry it shoots only to the middle.
    static bench_result bratu() {
        const auto slope = [](const pair& s) { return pair{s[1], -exp(s[0])}; };
        return shown(shoot(slope, 0.5, number("0.549"), [](const pair& s) { return s[1]; })[0]);
    }

    static bench_result troesch() {
        const auto slope = [](const pair& s) { return pair{s[1], 10 * sinh(10 * s[0])}; };
        return shown(shoot(slope, 1, number("0.000358"), [](const pair& s) { return s[0] - 1; })[1]);
    }

    /// Töpfer's scaling turns it into one initial value problem.
    static bench_result blasius() {
        using triple = std::array<number, 3>;
        const auto slope = [](const triple& s) { return triple{s[1], s[2], -s[0] * s[2] / 2}; };
        return shown(pow(integrate<3>(slope, {0, 0, 1}, 2 + sqrt(number(Digits) * 4.5), finest())[1], -1.5));
    }

    static bench_result lotka() {
        const auto slope = [](const pair& s) { return pair{2 * s[0] * (1 - s[1]), s[1] * (s[0] - 1)}; };
        return shown(integrate<2>(slope, {1, 3}, 20, finest() / 10)[0]);
    }
};

}  // namespace

bench_cases odeint_cases() {
    return {
        {"odeint/bratu", [](int digits) { return digits == 30 ? peer<30>::bratu() : peer<50>::bratu(); }},
        {"odeint/troesch", [](int) { return peer<30>::troesch(); }},
        {"odeint/blasius", [](int) { return peer<30>::blasius(); }},
        {"odeint/lotka", [](int digits) { return digits == 30 ? peer<30>::lotka() : peer<50>::lotka(); }},
    };
}
