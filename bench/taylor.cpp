// A Taylor recurrence written for Bratu's problem alone. The solution is even about the middle, so the series is in
// u = (2x − 1)², and Newton's method on the height doubles its precision at each step.

#include <boost/multiprecision/mpfr.hpp>
#include <vector>

#include "cases.hpp"

namespace {

using number = boost::multiprecision::mpfr_float;

void newton_step(number& height, int digits) {
    const auto precision = static_cast<unsigned>(digits) + 5;
    number::default_precision(precision);
    height.precision(precision);
    // The nearest singularity makes each term 1.23 digits smaller than the one before.
    const auto count = static_cast<std::size_t>(digits / 1.23) + 3;
    std::vector<number> exponential{exp(height)};
    std::vector<number> weighted;
    number at_end = height;
    // Scaling gives the derivative with respect to the height: 1 + u·dy/du.
    number slope = 1;
    number product;
    for (std::size_t k = 1; k <= count; ++k) {
        const number coefficient = -exponential.back() / (8 * k * (2 * k - 1));
        at_end += coefficient;
        slope += weighted.emplace_back(coefficient * k);
        number sum = 0;
        for (std::size_t j = 0; j < k; ++j) {
            mpfr_mul(product.backend().data(), weighted[j].backend().data(), exponential[k - 1 - j].backend().data(),
                     MPFR_RNDN);
            mpfr_add(sum.backend().data(), sum.backend().data(), product.backend().data(), MPFR_RNDN);
        }
        exponential.emplace_back(sum / k);
    }
    height -= at_end / slope;
}

bench_result bratu(int digits) {
    std::vector<int> ladder{digits + 1};
    while (ladder.back() > 4) ladder.push_back(ladder.back() / 2 + 1);
    number height = 0.14;
    for (std::size_t i = ladder.size(); i-- > 0;) newton_step(height, ladder[i]);
    return [=] { return height.str(); };
}

}  // namespace

bench_cases taylor_cases() { return {{"taylor/bratu", bratu}}; }
