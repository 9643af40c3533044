// A theorem about a formula for Bratu's problem, and forty certain digits of the true solution.

#include <iomanip>
#include <iostream>
#include <opim/prove.hpp>

int main() {
    using namespace opim;
    using namespace opim::symbols;

    const problem bratu{d(y, 2) + exp(y) == 0, y(0) == 0, y(1) == 0};

    const auto formula = opia(bratu, {.taylor_order = 2, .iterations = 2});
    std::cout << std::setprecision(10) << formula << "\n\n" << prove(formula) << "\n\n";

    const proof q = prove(solve(bratu, {.digits = 40}));
    std::cout << "y(1/2)      = " << q.enclose(y(0.5)) << "\nintegral(y) = " << q.enclose(integral(y)) << '\n';

    // Exactly, the energy is the same at both points.
    const expression energy = d(y) * d(y) / 2 + exp(y);
    const interval change = q.enclose(energy(0.5) - energy(0));
    return change.lower() <= 0 && 0 <= change.upper() && change.upper() < 1e-40 ? 0 : 1;
}
