#include <cmath>
#include <opim/opim.hpp>

bool overflow_is_refused();

int main() {
    using namespace opim::symbols;
    const opim::problem growth{d(y) == y, y(0) == 1, opim::on(0, 1)};
    return std::abs(opim::solve<double>(growth)(1) - std::exp(1.0)) < 1e-12 && overflow_is_refused() ? 0 : 1;
}
