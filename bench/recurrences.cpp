// Taylor integrators as a skilled user would write them, one for each equation, with the order and step of Jorba and
// Zou (2005). They allocate nothing in a step, keep only the last state, and check nothing. Each is told how many
// digits its problem loses.

#include <mpfr.h>

#include <algorithm>
#include <array>
#include <boost/multiprecision/mpfr.hpp>
#include <cmath>
#include <concepts>
#include <numbers>
#include <vector>

#include "cases.hpp"

namespace {

using big = boost::multiprecision::mpfr_float;

mpfr_ptr raw(big& a) { return a.backend().data(); }
mpfr_srcptr raw(const big& a) { return a.backend().data(); }

void add(double& out, double a, double b) { out = a + b; }
void subtract(double& out, double a, double b) { out = a - b; }
void multiply(double& out, double a, double b) { out = a * b; }
void scale(double& out, double a, long factor) { out = a * static_cast<double>(factor); }
void divide(double& out, double a, long divisor) { out = a / static_cast<double>(divisor); }
void sine_and_cosine(double& sine, double& cosine, double a) {
    sine = std::sin(a);
    cosine = std::cos(a);
}
bool smaller(double a, double b) { return std::abs(a) < std::abs(b); }
double log_size(double a) { return std::log(std::abs(a)); }

void add(big& out, const big& a, const big& b) { mpfr_add(raw(out), raw(a), raw(b), MPFR_RNDN); }
void subtract(big& out, const big& a, const big& b) { mpfr_sub(raw(out), raw(a), raw(b), MPFR_RNDN); }
void multiply(big& out, const big& a, const big& b) { mpfr_mul(raw(out), raw(a), raw(b), MPFR_RNDN); }
void scale(big& out, const big& a, long factor) { mpfr_mul_si(raw(out), raw(a), factor, MPFR_RNDN); }
void divide(big& out, const big& a, long divisor) { mpfr_div_si(raw(out), raw(a), divisor, MPFR_RNDN); }
void sine_and_cosine(big& sine, big& cosine, const big& a) { mpfr_sin_cos(raw(sine), raw(cosine), raw(a), MPFR_RNDN); }
bool smaller(const big& a, const big& b) { return mpfr_cmpabs(raw(a), raw(b)) < 0; }
double log_size(const big& a) {
    long exponent = 0;
    const double mantissa = mpfr_get_d_2exp(&exponent, raw(a), MPFR_RNDN);
    return std::log(std::abs(mantissa)) + static_cast<double>(exponent) * std::numbers::ln2;
}

template <class Number>
requires std::same_as<Number, double> || std::same_as<Number, big>
class integrator {
public:
    explicit integrator(int digits) : order_(static_cast<std::size_t>(std::ceil(digits * std::numbers::ln10 / 2)) + 1) {
        for (series& c : series_) c.resize(order_ + 1);
    }

    Number lotka_volterra() {
        series& u = series_[0];
        series& v = series_[1];
        series& uv = series_[2];
        return march({1, 3}, 20, [&](std::size_t k, long next) {
            product(uv[k], u, v, k);
            subtract(sum_, u[k], uv[k]);
            add(sum_, sum_, sum_);
            divide(u[k + 1], sum_, next);
            subtract(sum_, uv[k], v[k]);
            divide(v[k + 1], sum_, next);
        });
    }

    Number pendulum() {
        series& u = series_[0];
        series& v = series_[1];
        series& sine = series_[2];
        series& cosine = series_[3];
        return march({2, 0}, 200, [&](std::size_t k, long next) {
            if (k == 0) {
                sine_and_cosine(sine[0], cosine[0], u[0]);
            } else {
                product(sine[k], v, cosine, k - 1);
                divide(sine[k], sine[k], next - 1);
                product(cosine[k], v, sine, k - 1);
                divide(cosine[k], cosine[k], 1 - next);
            }
            divide(u[k + 1], v[k], next);
            divide(v[k + 1], sine[k], -next);
        });
    }

    Number lorenz(int rest, int length) {
        series& u = series_[0];
        series& v = series_[1];
        series& w = series_[2];
        series& uw = series_[3];
        series& uv = series_[4];
        return march({1, rest, rest}, length, [&](std::size_t k, long next) {
            product(uw[k], u, w, k);
            product(uv[k], u, v, k);
            subtract(sum_, v[k], u[k]);
            scale(sum_, sum_, 10);
            divide(u[k + 1], sum_, next);
            scale(sum_, u[k], 28);
            subtract(sum_, sum_, uw[k]);
            subtract(sum_, sum_, v[k]);
            divide(v[k + 1], sum_, next);
            scale(sum_, w[k], 8);
            divide(sum_, sum_, 3);
            subtract(sum_, uv[k], sum_);
            divide(w[k + 1], sum_, next);
        });
    }

private:
    using series = std::vector<Number>;

    void product(Number& out, const series& a, const series& b, std::size_t k) {
        // A local sum stays in a register.
        std::conditional_t<std::same_as<Number, double>, double, big&> sum = out;
        std::conditional_t<std::same_as<Number, double>, double, big&> term = term_;
        multiply(sum, a[0], b[k]);
        for (std::size_t j = 1; j <= k; ++j) {
            multiply(term, a[j], b[k - j]);
            add(sum, sum, term);
        }
        out = sum;
    }

    /// The first series are those of the states. `recur(k, k + 1)` makes their next coefficients.
    template <std::invocable<std::size_t, long> Recur>
    Number march(const std::vector<int>& start, int length, Recur recur) {
        for (std::size_t i = 0; i < start.size(); ++i) series_[i][0] = start[i];
        Number left = length;
        for (Number h = 0; left > 0; subtract(left, left, h)) {
            for (std::size_t k = 0; k < order_; ++k) recur(k, static_cast<long>(k) + 1);
            h = step(start.size());
            if (h > left) h = left;
            for (std::size_t i = 0; i < start.size(); ++i) {
                sum_ = series_[i][order_];
                for (std::size_t k = order_; k-- > 0;) {
                    multiply(sum_, sum_, h);
                    add(sum_, sum_, series_[i][k]);
                }
                series_[i][0] = sum_;
            }
        }
        return series_[0][0];
    }

    [[nodiscard]] double step(std::size_t states) const {
        const auto log_norm = [&](std::size_t k) {
            const auto first = series_.begin();
            return log_size(
                (*std::max_element(first, first + static_cast<std::ptrdiff_t>(states),
                                   [k](const series& a, const series& b) { return smaller(a[k], b[k]); }))[k]);
        };
        const double size = std::max(log_norm(0), 0.0);
        const auto p = static_cast<double>(order_);
        return std::exp(std::min((size - log_norm(order_ - 1)) / (p - 1), (size - log_norm(order_)) / p) - 2 -
                        0.7 / (p - 1));
    }

    std::size_t order_;
    std::array<series, 5> series_;
    Number sum_{};
    Number term_{};
};

/// `solve(integrator)` picks the equation.
template <std::invocable<integrator<double>&> Solve>
std::function<bench_result(int)> losing(int lost_digits, Solve solve) {
    return [=](int wanted) -> bench_result {
        const int digits = wanted + lost_digits;
        if (digits <= 16) {
            integrator<double> method(digits);
            return [value = solve(method)] { return big(value, 20).str(); };
        }
        big::default_precision(static_cast<unsigned>(digits));
        integrator<big> method(digits);
        return [value = solve(method)] { return value.str(); };
    };
}

}  // namespace

bench_cases recurrence_cases() {
    return {{"recurrence/lotka", losing(3, [](auto& method) { return method.lotka_volterra(); })},
            {"recurrence/swing", losing(3, [](auto& method) { return method.pendulum(); })},
            {"recurrence/lorenz", losing(22, [](auto& method) { return method.lorenz(1, 50); })},
            {"recurrence/lorenz_100", losing(44, [](auto& method) { return method.lorenz(0, 100); })}};
}
