#include "../examples/literature.hpp"

#include <algorithm>

#include "support.hpp"

TEST_SUITE_BEGIN("literature");

namespace {

/// The scale of a point value is the largest magnitude of the function that it is taken from.
real scale_of(const solution<real>& s, const expression& measured) {
    detail::owned_term inner = contents(measured);
    if (inner.nodes[inner.root].kind != detail::op::at) return abs(s.value(measured));
    inner.root = inner.nodes[inner.root].first;
    const double end = std::min(static_cast<double>(detail::access::state(s)->upper), 10.0);
    return largest_gap(
        s[expression(inner)], [](const real&) { return real(0); }, 0, real(end) * 0.999999, 200);
}

real largest_unmet_condition(const solution<real>& s, const problem& p) {
    const detail::ode_system& system = contents(p);
    real largest = 0;
    for (const detail::equality& item : system.items) {
        const expression gap = expression(detail::owned_term{system.nodes, item.left}) -
                               expression(detail::owned_term{system.nodes, item.right});
        if ((contents(gap).nodes[contents(gap).root].depends & detail::on_variable) == 0)
            largest = std::max(largest, real(abs(s.value(gap))));
    }
    return largest;
}

}  // namespace

TEST_CASE("thirty published problems get short formulas from a tolerance alone") {
    std::vector<double> lengths;
    for (const literature_case& c : literature_cases()) {
        CAPTURE(c.name);
        const auto s = opia(c.equations, {.guess = c.guess, .tolerance = 1e-6});
        for (const auto& [measured, value] : c.values)
            CHECK(abs(s.value(measured) - real(value)) <= 1e-6 * scale_of(s, measured));
        CHECK(largest_unmet_condition(s, c.equations) < ten_to(-28));
        CHECK(s.pieces() == 1);
        CHECK(s.warnings().empty());
        const std::size_t functions = detail::access::state(s)->functions().size();
        lengths.push_back(static_cast<double>(s.terms()) / static_cast<double>(functions));
    }
    std::ranges::sort(lengths);
    CHECK(lengths.at(15) <= 12);
}

TEST_CASE("pia starts on each of them by itself, and meets the conditions") {
    for (const literature_case& c : literature_cases()) {
        CAPTURE(c.name);
        CHECK(largest_unmet_condition(pia(c.equations, {.digits = 15, .guess = c.guess}), c.equations) < 1e-13);
    }
}

TEST_SUITE_END();
