// `opia` to a tolerance on the problems of examples/literature.hpp, and on a few at other tolerances.

#include <chrono>
#include <iostream>

#include "../examples/literature.hpp"
#include "cases.hpp"

using namespace opim;
using namespace opim::symbols;

namespace {

double best_of_two(const std::function<void()>& work) {
    double best = detail::infinity;
    for (int run = 0; run < 2; ++run) {
        const auto start = std::chrono::steady_clock::now();
        work();
        best = std::min(best, seconds(std::chrono::steady_clock::now() - start).count());
    }
    return best;
}

void print_row(const literature_case& c, double tolerance) {
    std::optional<solution<real>> s;
    const double time = best_of_two([&] { s = opia(c.equations, {.guess = c.guess, .tolerance = tolerance}); });
    const double solving = best_of_two([&] { solve(c.equations, {.digits = 13, .guess = c.guess}); });
    const solution<real>& found = s.value();
    std::cout << c.name << ' ' << tolerance << ' ' << found.terms() << ' '
              << detail::access::state(found)->functions().size() << ' ' << found.error_estimate() << ' '
              << (found.method().starts_with("OPIA") ? "iteration" : "fit") << ' ' << time << ' ' << solving << '\n';
}

}  // namespace

void print_formula_rows() {
    const std::vector<literature_case> cases = literature_cases();
    for (const literature_case& c : cases) print_row(c, 1e-6);
    const problem bratu{d(y, 2) + exp(y) == 0, y(0) == 0, y(1) == 0};
    print_row({"paper_example_1", {d(y, 2) == 2 * exp(y), y(0) == 0, d(y)(0) == 0, on(0, 1)}, {}}, 4.5e-4);
    print_row({"paper_example_2", bratu, {}}, 8.3e-7);
    print_row({"paper_example_3", {d(y, 2) + pi * pi * exp(-y) == 0, y(0) == 0, y(1) == 0}, {}}, 6.5e-6);
    print_row(cases.front(), 1e-8);
    print_row({"bratu_1", bratu, {}}, 1e-40);
}
