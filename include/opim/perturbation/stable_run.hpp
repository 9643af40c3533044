#pragma once

// Closed forms cancel heavily near resonance and at high order. A computation is therefore repeated at rising
// precision until two runs agree to the digits asked for.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <string>
#include <vector>

#include "opim/basis/real_form.hpp"
#include "opim/perturbation/constants.hpp"
#include "opim/perturbation/workspace.hpp"
#include "opim/solve/solve.hpp"

namespace opim::detail {

/// The working precision, and log₂ of the relative size below which terms are dropped.
struct effort {
    long bits;
    double tolerance;

    static effort for_digits(int digits) {
        return {bits_for_digits(digits + 14) * 4 / 3, -(digits + 8) * bits_per_digit};
    }
};

/// Terms are dropped by their size, which a derivative magnifies. The usual margins cover the third; a higher one needs
/// these many more digits if its conditions are to hold.
inline int digits_for_derivatives(const ode_system& system) {
    constexpr double digits_for_each = 1.2;
    constexpr std::size_t covered_order = 4;
    const std::size_t order = std::ranges::max(system.unknowns, {}, &unknown_info::order).order;
    return static_cast<int>(digits_for_each * static_cast<double>(std::max(order, covered_order) - covered_order));
}

inline std::vector<complex_wide> constant_values(const std::vector<constant_value>& given) {
    const auto value = [](const expression& e) {
        check_finite(contents(e).nodes, contents(e).root);
        return accurate_constant(contents(e).nodes, contents(e).root);
    };
    std::vector<complex_wide> values;
    for (const constant_value& c : given) values.emplace_back(value(c.real_part), value(c.imaginary_part));
    return values;
}

struct formula_run {
    closed_form formula{};
    std::vector<std::string> warnings{};
    std::string method{};
    /// log₂ of the last correction's size over the smallest one's.
    double growth = 0;
};

/// The bits by which two formulas, or the cancellation within the second, fall short of `bits` of agreement.
inline double shortfall(const closed_form& first, const closed_form& second, double bits) {
    double worst = -infinity;
    for (std::size_t u = 0; u < second.unknowns.size(); ++u) {
        double gap = -infinity;
        double size = -infinity;
        for (const complex_wide& x : second.domain.probes()) {
            const complex_wide value = second.domain.read(second.unknowns[u], std::optional(x)).value;
            gap = std::max(gap, log2_size(second.domain.read(first.unknowns[u], std::optional(x)).value - value));
            size = std::max(size, log2_size(value));
        }
        if (gap > -infinity) worst = std::max(worst, std::min(gap - size, 0.0) + bits);
        if (second.unknowns[u].groups.empty()) continue;
        const double cancellation =
            std::min(second.domain.log2_largest_term(second.unknowns[u]) - size, static_cast<double>(working_bits));
        worst = std::max(worst, cancellation + bits + 16 - static_cast<double>(trusted_bits()));
    }
    return worst;
}

/// `compute` takes the tolerance. On return, `level` is an effort that was enough.
template <std::invocable<double> Compute>
formula_run run_until_stable(int digits, effort& level, Compute compute) {
    for (int attempt = 0; attempt < 8 && level.bits < 20'000 + 8 * bits_for_digits(digits); ++attempt) {
        const scoped_bits precision(level.bits);
        double missing = 0;
        try {
            const formula_run first = compute(level.tolerance);
            scoped_bits::set(working_bits + 64);
            formula_run second = compute(level.tolerance - 12);
            missing = shortfall(first.formula, second.formula, (digits + 2) * bits_per_digit);
            if (missing <= 0) return second;
        } catch (const lost_precision& early) {
            level.bits = std::max(level.bits + std::lround(early.bits * 4 / 3) + 64, level.bits * 3 / 2);
            if (level.bits > 3'000 + 8 * bits_for_digits(digits)) break;
            continue;
        }
        level.bits = std::max(level.bits + std::lround(missing * 4 / 3) + 64, level.bits * (2 + attempt) / 2);
        level.tolerance -= 16 * attempt;
    }
    throw limit_exceeded("the formula's terms cancel too heavily to give " + std::to_string(digits) +
                         " digits; use fewer iterations, or solve and shorten");
}

/// The real sum of the terms that matter at these digits.
inline exp_sum<complex_wide> real_and_tidy(const exp_sum<complex_wide>& f, const frame<complex_wide>& domain,
                                           int digits) {
    const double size = domain.log2_magnitude(f);
    // A term that grows along a half line is weighed near its start, so the size must be judged there too.
    const double level =
        (domain.upper ? size : std::min(size, domain.log2_largest_term(f))) - (digits + 5) * bits_per_digit;
    for (const complex_wide& x : domain.probes()) {
        if (log2_size(domain.read(f, std::optional(x)).value.im) > size - std::min(digits, 12) * bits_per_digit) {
            throw invalid_problem(
                "these constants give a complex formula; complex factors S must come in conjugate pairs, "
                "and then only where the correction is affine, as with .taylor_order = 1");
        }
    }
    exp_sum<complex_wide> tidy;
    for (const real_term<complex_wide>& t : real_terms(f, domain)) {
        const exp_sum<complex_wide> basis = t.form.exponentials();
        if (log2_size(t.coefficient.re) + domain.log2_largest_term(basis) > level) tidy.add(basis, t.coefficient.re);
    }
    return tidy;
}

inline std::shared_ptr<solution_state> formula_state(const ode_system& system, formula_run run,
                                                     std::vector<complex_wide> constants, int digits, long bits) {
    auto state = std::make_shared<solution_state>(system, digits, bits);
    const scoped_bits precision(bits);
    for (exp_sum<complex_wide>& f : run.formula.unknowns)
        f = real_and_tidy(f, run.formula.domain, digits + digits_for_derivatives(system));
    state->formula = std::move(run.formula);
    state->constants = std::move(constants);
    state->warnings.insert(state->warnings.end(), run.warnings.begin(), run.warnings.end());
    state->method = std::move(run.method);
    state->growth = run.growth;
    state->solver = usual_resolver();
    return state;
}

}  // namespace opim::detail
