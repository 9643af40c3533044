// The library's side of each comparison. Every call builds its problem afresh.

#include <opim/opim.hpp>
#include <vector>

#include "cases.hpp"

using namespace opim;
using namespace opim::symbols;

namespace {

problem bratu() { return {d(y, 2) + exp(y) == 0, y(0) == 0, y(1) == 0}; }
problem troesch() { return {d(y, 2) == 10 * sinh(10 * y), y(0) == 0, y(1) == 1}; }
problem blasius() { return {2 * d(y, 3) + y * d(y, 2) == 0, y(0) == 0, d(y)(0) == 0, d(y)(infinity) == 1}; }
problem lotka_volterra() { return {d(u) == 2 * u * (1 - v), d(v) == v * (u - 1), u(0) == 1, v(0) == 3, on(0, 20)}; }

/// Each unknown is coupled to the next, and unknown i is sin(x + i).
problem chain(int count) {
    std::vector<equation> items;
    for (int i = 0; i < count; ++i) {
        const int j = i + 1 < count ? i + 1 : i - 1;
        const unknown own{"z" + std::to_string(i)};
        const unknown next{"z" + std::to_string(j)};
        items.insert(items.end(), {d(own, 2) - own * next == -sin(x + i) * (1 + sin(x + j)), own(0) == sin(exact(i)),
                                   own(1) == sin(exact(i + 1))});
    }
    return items;
}

template <result_number Number, class Checked>
bench_result checked_by(const solution<Number>& s, const Checked& e) {
    return [=] { return real(s.value(e)).str(s.digits() + 5); };
}

}  // namespace

bench_cases library_cases() {
    return {
        {"opim/bratu", [](int digits) { return checked_by(solve(bratu(), {.digits = digits}), y(0.5)); }},
        {"opim/troesch", [](int digits) { return checked_by(solve(troesch(), {.digits = digits}), d(y)(1)); }},
        {"opim/blasius", [](int digits) { return checked_by(solve(blasius(), {.digits = digits}), d(y, 2)(0)); }},
        {"opim/lotka", [](int digits) { return checked_by(solve(lotka_volterra(), {.digits = digits}), u(20)); }},
        {"double/bratu", [](int digits) { return checked_by(solve<double>(bratu(), {.digits = digits}), y(0.5)); }},
        {"double/troesch",
         [](int digits) { return checked_by(solve<double>(troesch(), {.digits = digits}), d(y)(1)); }},
        {"double/blasius",
         [](int digits) { return checked_by(solve<double>(blasius(), {.digits = digits}), d(y, 2)(0)); }},
        {"opim/pia",
         [](int digits) {
             return checked_by(pia(bratu(), {.taylor_order = 2, .iterations = 2, .digits = digits}), y(0.5));
         }},
        {"opia1/bratu",
         [](int order) { return checked_by(opia(bratu(), {.taylor_order = 1, .iterations = order}), y(0.5)); }},
        {"opia2/bratu",
         [](int order) { return checked_by(opia(bratu(), {.taylor_order = 2, .iterations = order}), y(0.5)); }},
        {"opim/pendulum",
         [](int length) {
             return checked_by(solve({d(y, 2) + sin(y) == 0, y(0) == 0, d(y)(0) == 1, on(0, length)}), y(length));
         }},
        {"opim/chain", [](int count) { return checked_by(solve(chain(count)), unknown("z1")(0.5)); }},
    };
}
