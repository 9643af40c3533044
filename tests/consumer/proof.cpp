#include <opim/prove.hpp>

int main() {
    using namespace opim::symbols;
    const opim::interval e = opim::prove(opim::solve({d(y) == y, y(0) == 1, opim::on(0, 1)})).enclose(y(1));
    return e.lower() > 2.718281828 && e.upper() < 2.718281829 ? 0 : 1;
}
