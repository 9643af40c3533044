#pragma once

// Limits, roots and integrals toward infinity. Far out, an unknown is known only to an absolute error, which a growing
// factor or a long range magnifies. That doubt is measured, and the problem is solved to more digits where it is too
// large.

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "opim/solution/sampling.hpp"

namespace opim::detail {

/// The most digits to which a problem is solved again for one limit or integral.
inline int most_digits_for_tail(const solution_state& s) { return 6 * s.digits + 40; }

inline wide limit_at_infinity(curve f, bool right) {
    const shared_state s = f.state();
    const std::vector<wide> breaks = breaks_of(*s);
    double level = -infinity;
    for (const wide& x : sample_points(breaks, 2)) {
        const double size = log2_size(f(x));
        if (size < infinity && size > f.propagated_error(x)) level = std::max(level, size - promised_bits(*s));
    }
    if (level == -infinity) level = -promised_bits(*s);
    const wide anchor = anchor_of(*s);
    const std::vector<wide> distant = distant_breaks(f, right ? breaks.back() : breaks.front());
    wide x = !distant.empty() ? distant.back() : right ? breaks.back() : breaks.front();
    for (long leap = 1; leap < 4 * s->bits; leap *= 2) {
        const wide further = anchor + (x - anchor) * wide(1.309);
        const double doubt = f.propagated_error(further);
        const double change = log2_size(f(further) - f(x));
        if (doubt > level && !(change > doubt + 4)) {
            const double digits = f.state()->digits + (doubt - level) / bits_per_digit + 4;
            if (!(digits < most_digits_for_tail(*s))) {
                throw not_converged("the limit of " + f.text() + " at infinity cannot be found to " +
                                    std::to_string(s->digits) +
                                    " digits, as it magnifies the solution's error; evaluate it at a finite point");
            }
            f = f.along(true_solution(s, static_cast<int>(digits)));
        } else if (change <= level) {
            return f(further);
        } else {
            x = anchor + ldexp(x - anchor, leap);
        }
    }
    throw invalid_problem(f.text() + " has no finite limit at infinity; evaluate it at a finite point");
}

/// Where the curve changes sign beyond `end`, from there outward. Values below 2^level have no sign.
inline std::vector<wide> crossings_beyond(const curve& f, const wide& end, double level) {
    const wide anchor = anchor_of(*f.state());
    std::vector<std::vector<wide>> brackets;
    wide before;
    int sign = 0;
    for (int step = 0; step < 1000; ++step) {
        const wide x = anchor + (end - anchor) * wide(std::exp2(step * (0.1 + step / 2000.0)));
        const wide value = f(x);
        if (!is_finite(value) || log2_size(value) <= std::max(level, f.propagated_error(x))) continue;
        if (sign * mpfr_sgn(value.get()) < 0) brackets.push_back({std::min(before, x), std::max(before, x)});
        sign = mpfr_sgn(value.get());
        before = x;
        if (brackets.size() > 16)
            throw invalid_problem(f.text() + " keeps changing sign toward infinity, so it has no list of roots");
    }
    std::vector<wide> roots;
    for (const std::vector<wide>& bracket : brackets) {
        const approximation followed = follow(f, bracket, promised_bits(*f.state()), false);
        for (const root_stretch& found : find_roots(followed.pieces, followed.level + 4)) roots.push_back(found.best);
    }
    std::sort(roots.begin(), roots.end(),
              [&](const wide& a, const wide& b) { return smaller(a - anchor, b - anchor); });
    return roots;
}

/// How far an integral must go toward one infinite end, and log₂ of the relative error that it then has.
struct integral_tail {
    /// From the anchor outward.
    std::vector<wide> breaks;
    double error = -infinity;
};

/// The integral ends where the integrand becomes negligible, or sinks into its own doubt, for good.
inline integral_tail measure_tail(const curve& f, bool right, double bits) {
    const wide anchor = anchor_of(*f.state());
    std::vector<wide> breaks{anchor};
    for (const wide& x : breaks_of(*f.state())) {
        if (right ? x > anchor : x < anchor) breaks.insert(right ? breaks.end() : breaks.begin() + 1, x);
    }
    for (wide& x : distant_breaks(f, breaks.back())) breaks.push_back(std::move(x));
    double mass = -infinity;
    double doubt = -infinity;
    double needed_doubt = -infinity;
    double last_share = infinity;
    integral_tail result{{anchor}};
    bool alive = false;
    for (std::size_t i = 1; i < breaks.size(); ++i) {
        double share = -infinity;
        for (int j = 1; j <= 8; ++j) {
            const wide x = j == 8 ? breaks[i] : breaks[i - 1] + (breaks[i] - breaks[i - 1]) * wide(j / 8.1);
            const double size = log2_size(f(x));
            const double here = f.propagated_error(x);
            if (size == infinity) continue;
            const double length = log2_size(x - anchor);
            const bool was_alive = std::exchange(alive, size > here + 1 && size + length > mass - bits - 12);
            doubt = std::max(doubt, here + length);
            if (alive) share = std::max(share, size + length);
            if (!alive && !was_alive) continue;
            result.breaks.resize(std::min(result.breaks.size() - 1, i));
            while (result.breaks.size() < i) result.breaks.push_back(breaks[result.breaks.size()]);
            result.breaks.push_back(x);
            needed_doubt = doubt;
        }
        mass = std::max(mass, share);
        if (i + 1 < breaks.size() || !alive) continue;
        if (share > last_share - 0.25) return {{}, infinity};
        last_share = share;
        breaks.push_back(anchor + ldexp(breaks[i] - anchor, 2));
    }
    if (needed_doubt > -infinity) result.error = needed_doubt + 2 - mass;
    return result;
}

inline wide integral_between(const curve& f, const std::vector<wide>& breaks, double bits) {
    wide total;
    if (breaks.size() < 2) return total;
    for (const piece<wide>& p : follow(f, breaks, bits, true).pieces)
        total += definite_integral(p.slots[0]) * p.half_width();
    return total;
}

/// The integral between the anchor and one infinite end.
inline wide integral_to_infinity(curve f, bool right) {
    const shared_state s = f.state();
    const double bits = promised_bits(*s);
    for (;;) {
        const scoped_bits enough(std::max(working_bits, f.state()->bits));
        integral_tail tail = measure_tail(f, right, bits);
        if (!right) std::reverse(tail.breaks.begin(), tail.breaks.end());
        if (tail.error <= -bits) return integral_between(f, tail.breaks, bits);
        // The digits of the integral are about a fixed share of the solution's.
        const double digits = (f.state()->digits + 3) * bits / -tail.error + 3;
        if (!(tail.error < 0 && digits < most_digits_for_tail(*s))) {
            throw not_converged("the integral of " + f.text() +
                                " to infinity diverges, or converges too slowly to give " + std::to_string(s->digits) +
                                " digits; make it an unknown of the problem, with its own equation");
        }
        f = f.along(true_solution(s, static_cast<int>(digits)));
    }
}

}  // namespace opim::detail
