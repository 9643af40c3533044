#pragma once

// A bound on how far a function is from a state that lies in known tubes. On each overlap of a tube and a piece, the
// difference is a polynomial with a bounded remainder, and the sum of its Chebyshev coefficients bounds that.

#include <vector>

#include "opim/proof/trusted/held_function.hpp"
#include "opim/proof/trusted/shooting.hpp"

namespace opim::detail {

/// A bound on |p(τ)| for |τ| ≤ 1.
inline ball polynomial_bound(const ball_vector& p) {
    // Cancellation can cost a bit for each degree.
    const scoped_bits enough(64 + static_cast<long>(p.size()));
    // Horner's rule, with τ·T₀ = T₁ and τ·Tⱼ = (Tⱼ₋₁ + Tⱼ₊₁) / 2.
    ball_vector c(p.size() + 1);
    for (std::size_t k = p.size(), degree = 0; k-- > 0; ++degree) {
        ball below = c[0] + c[0];
        c[0] = c[1];
        for (std::size_t j = 1; j <= degree; ++j) below = std::exchange(c[j], below + c[j + 1]);
        for (std::size_t j = 0; j <= degree; ++j) arb_mul_2exp_si(c[j].data(), c[j].get(), -1);
        c[0] += p[k];
        spend(degree / 4 + 1);
    }
    ball sum;
    for (const ball& coefficient : c) sum += coefficient.magnitude();
    return sum.upper();
}

class distance_bound {
public:
    /// An overlap is halved, up to `most_halvings` times, while its bound is above `slack` times the largest distance
    /// that has been seen and the tube's radius. Any values are valid.
    distance_bound(ball slack, int most_halvings) : slack_(std::move(slack)), most_halvings_(most_halvings) {}

    /// Of all that was added. It is infinite if a function could not be expanded.
    ball largest;

    void add(const std::vector<held_piece>& pieces, const std::vector<tube>& tubes, std::size_t state) {
        std::size_t first = 0;
        for (const tube& part : tubes) {
            while (first + 1 < pieces.size() && pieces[first].right < part.from) ++first;
            const ball length = part.to - part.from;
            for (std::size_t p = first; p < pieces.size() && (p == 0 || !(part.to < pieces[p].left)); ++p) {
                const auto tau = [&](const ball& x) { return smaller_of(larger((x - part.from) / length, 0), 1); };
                const ball from = p == 0 ? ball() : larger(tau(pieces[p].left).lower(), 0).lower();
                const ball to = p + 1 == pieces.size() ? ball(1) : smaller_of(tau(pieces[p].right).upper(), 1).upper();
                add_overlap(pieces[p], part, state, from, to, 0);
            }
        }
    }

private:
    void add_overlap(const held_piece& piece, const tube& part, std::size_t state, const ball& from, const ball& to,
                     int halvings) {
        const ball centre = (from + to) / 2;
        const ball radius = (to - from) / 2;
        const ball length = part.to - part.from;
        const ball_vector truth = composed(part.curve[state], centre, radius);
        local_polynomial gap = piece.expand(part.from + length * centre, length * radius, truth.size());
        gap.coefficients.resize(std::max(gap.coefficients.size(), truth.size()));
        for (std::size_t k = 0; k < truth.size(); ++k) gap.coefficients[k] += 0 - truth[k];
        const ball bound = polynomial_bound(gap.coefficients) + gap.remainder;
        for (const int tau : {-1, 0, 1}) {
            const ball here = polynomial_value(gap.coefficients, tau).magnitude() - gap.remainder;
            if (seen_ < here) seen_ = here.lower();
        }
        if (bound <= slack_ * (seen_ + part.radii[state]) || halvings == most_halvings_) {
            largest = bound.is_finite() && largest.is_finite() ? larger(largest, bound + part.radii[state]).upper()
                                                               : ball(infinity);
            return;
        }
        add_overlap(piece, part, state, from, centre, halvings + 1);
        if (largest.is_finite()) add_overlap(piece, part, state, centre, to, halvings + 1);
    }

    ball slack_;
    int most_halvings_;
    ball seen_;
};

}  // namespace opim::detail
