#include <opim/opim.hpp>

bool overflow_is_refused() {
    using namespace opim::symbols;
    try {
        opim::solve<double>({d(y) == 2 * y, y(0) == 1, opim::on(0, 400)});
    } catch (const opim::limit_exceeded&) {
        return true;
    }
    return false;
}
