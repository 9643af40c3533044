// Dense Chebyshev collocation of Bratu's problem, with Eigen over MPFR. It is told the degree that it needs, and takes
// its first Newton steps in double.

#include <Eigen/LU>
#include <boost/multiprecision/eigen.hpp>
#include <boost/multiprecision/mpfr.hpp>
#include <cmath>

#include "cases.hpp"

namespace {

using number =
    boost::multiprecision::number<boost::multiprecision::mpfr_float_backend<0>, boost::multiprecision::et_off>;
using matrix = Eigen::Matrix<number, Eigen::Dynamic, Eigen::Dynamic>;
using vector = Eigen::Matrix<number, Eigen::Dynamic, 1>;

/// The second derivative on [0, 1] at the inner ones of n + 1 extreme points, from Welfert's recurrence.
matrix second_derivative(int n) {
    vector points(n + 1);
    for (int j = 0; j <= n; ++j) points(j) = cos(acos(number(-1)) * j / n) / 2;
    matrix result(n - 1, n - 1);
    for (int i = 1; i < n; ++i) {
        vector first = vector::Zero(n + 1);
        for (int j = 0; j <= n; ++j) {
            if (j != i) first(j) = ((i + j) % 2 == 0 ? 1 : -1) / (points(i) - points(j)) / (j % n == 0 ? 2 : 1);
        }
        const number diagonal = -first.sum();
        vector second = vector::Zero(n + 1);
        for (int j = 0; j <= n; ++j) {
            if (j != i) second(j) = 2 * first(j) * (diagonal - 1 / (points(i) - points(j)));
        }
        second(i) = -second.sum();
        result.row(i - 1) = second.segment(1, n - 1);
    }
    return result;
}

bench_result bratu(int digits) {
    number::default_precision(static_cast<unsigned>(digits) + 8);
    const int n = 2 * static_cast<int>(digits / 1.85 + 1);
    const matrix second = second_derivative(n);
    const Eigen::MatrixXd rough_second =
        second.unaryExpr([](const number& value) { return value.convert_to<double>(); });
    Eigen::VectorXd rough = Eigen::VectorXd::Zero(n - 1);
    for (int step = 0; step < 5; ++step) {
        const Eigen::VectorXd source = rough.array().exp();
        rough -=
            (rough_second + Eigen::MatrixXd(source.asDiagonal())).partialPivLu().solve(rough_second * rough + source);
    }
    vector y = rough.cast<number>();
    const auto source = [&] { return vector(y.unaryExpr([](const number& value) { return exp(value); })); };
    const Eigen::PartialPivLU<matrix> factors(second + matrix(source().asDiagonal()));
    for (int reached = 13; reached < digits + 2; reached += 13) y -= factors.solve(second * y + source());
    return [middle = y(n / 2 - 1)] { return middle.str(); };
}

}  // namespace

bench_cases dense_cases() { return {{"dense/bratu", bratu}}; }
