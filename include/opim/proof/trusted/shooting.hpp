#pragma once

// Existence and uniqueness, by multiple shooting and Krawczyk's test. This is the theorem behind `prove`.
//
// Let steps φᵢ join the ends of the domain, with the centres ūᵢ, and let X be the product of boxes about those. A
// solution is a zero of F(u) = (φᵢ(uᵢ) − uᵢ₊₁; B(u)), where B are the conditions.
//
// Theorem (Krawczyk; Moore). Suppose that
//   (H1) each φᵢ is defined and smooth on its box, and so is B;
//   (H2) balls hold F(ū), and a ball matrix [M] holds the Jacobian of F on all of X;
//   (H3) every M in [M] is regular;
//   (H4) every solution δ of M·δ = −F(ū) lies in a box K that is inside X − ū.
// Then F has exactly one zero in X, and it lies in ū + K. For F(u) − F(ū) = M(u)·(u − ū) with M(u) in [M], so the
// continuous map u ↦ ū − M(u)⁻¹·F(ū) takes X into itself and has a fixed point. Two zeros would differ by a null vector
// of some M.
//
// A comment marks the line that checks each hypothesis; step.hpp does so for each φᵢ. For (H3) and (H4), runs of steps
// are condensed into segments. If C = I − R·[M] has a norm θ < 1 for some R, then each M is regular, ‖δ‖ ≤ ‖R·F‖ / (1 −
// θ), and δ = −R·F + C·δ.
//
// What is trusted: Arb, with MPFR's reading of literals; the graph's simplifications and derivatives, with the
// validator's sorting of items; and the files of this folder. Whatever they are handed from outside, be it a candidate,
// a mesh, a weight or a degree, may be wrong or poor without making a result false.

#include <algorithm>
#include <vector>

#include "opim/proof/trusted/step.hpp"

namespace opim::detail {

/// How an offset from the centre is carried over a run of steps. Products are taken in a balanced tree, so that the
/// overestimate of ball arithmetic grows as a power of their number and not exponentially.
struct transfer {
    ball_matrix matrix{};
    ball_vector shift{};
    std::vector<transfer> halves{};

    transfer(const std::vector<enclosed_step>& steps, const std::vector<ball_vector>& misses, std::size_t first,
             std::size_t last) {
        if (last == first + 1) {
            matrix = steps[first].jacobian;
            shift = misses[first];
            return;
        }
        halves.reserve(2);
        halves.emplace_back(steps, misses, first, (first + last) / 2);
        halves.emplace_back(steps, misses, (first + last) / 2, last);
        matrix = halves[1].matrix * halves[0].matrix;
        shift = halves[1].matrix.times(halves[0].shift, halves[1].shift);
        spend(shift.size() * shift.size() * shift.size());
    }

    /// Fills the offsets between the first and the last, from the first.
    void spread(std::vector<ball_vector>& offsets, std::size_t first, std::size_t last) const {
        if (halves.empty()) return;
        const std::size_t middle = (first + last) / 2;
        offsets[middle] = halves[0].matrix.times(offsets[first], halves[0].shift);
        halves[0].spread(offsets, first, middle);
        halves[1].spread(offsets, middle, last);
    }
};

class shooting_test {
public:
    /// `end` is the centre at the right end, and a segment has at most `segment_steps`. Bounds need only `rough_bits`.
    shooting_test(const ball_problem& problem, const std::vector<enclosed_step>& steps, const ball_vector& end,
                  std::size_t segment_steps, long rough_bits)
        : problem_(&problem), steps_(&steps), n_(problem.size()) {
        if (!is_chain() || !find_cuts(segment_steps)) return;
        for (const ball& value : end) end_.push_back(value.midpoint());
        const std::vector<ball_vector> misses = find_misses();
        ball_vector centres;
        ball_vector boxes;
        for (std::size_t r = 0; r < read_nodes_.size(); ++r) {
            const std::size_t state = problem.reads[r].state;
            boxes.push_back(centres.emplace_back(centre(read_nodes_[r], state)).widened(box(read_nodes_[r])[state]));
        }
        const box_values residuals = values_on(problem.conditions.values, centres);  // (H2): B(ū)
        const box_values slopes = values_on(problem.conditions.slopes, boxes);       // (H2): B′ on X
        fault = std::min({residuals.fault, slopes.fault, values_on(problem.conditions.values, boxes).fault});
        if (fault != none || residuals.values.size() != n_) return;  // (H1): B

        const scoped_bits rough(rough_bits);
        for (std::size_t s = 0; s + 1 < cuts_.size(); ++s)
            segments_.emplace_back(steps, misses, cuts_[s], cuts_[s + 1]);
        if (!solve_condensed(residuals.values, slopes.values)) return;
        for (std::size_t s = 0; s < segments_.size(); ++s) segments_[s].spread(offsets, cuts_[s], cuts_[s + 1]);
        reach = 0;
        for (std::size_t i = 0; i < offsets.size(); ++i) reach = larger(reach, weighted_norm(offsets[i], box(i)));
        holds = reach < 1;  // (H4)
    }

    bool holds = false;
    /// K: at each mesh point, the solution less the centre.
    std::vector<ball_vector> offsets;
    /// θ, and the size of K in units of the boxes. Until each is known it is infinite or an estimate.
    ball contraction{infinity};
    ball reach{infinity};
    /// A term of the conditions that may not be analytic on X.
    node_id fault = none;

    /// No other solution has all its states this near to those of the one that was found, at all mesh points.
    [[nodiscard]] ball uniqueness_radius() const {
        ball least(infinity);
        for (std::size_t i = 0; i < offsets.size(); ++i) {
            for (std::size_t c = 0; c < n_; ++c) {
                const ball room = (box(i)[c] - offsets[i][c].magnitude()).lower();
                if (!(least <= room)) least = room;
            }
        }
        return least;
    }

private:
    [[nodiscard]] const ball& centre(std::size_t node, std::size_t state) const {
        return node < steps_->size() ? (*steps_)[node].curve[state][0] : end_[state];
    }
    [[nodiscard]] const ball_vector& box(std::size_t node) const {
        return (*steps_)[std::min(node, steps_->size() - 1)].box;
    }

    [[nodiscard]] bool is_chain() const {
        const ball* reached = &problem_->points.front();
        for (const enclosed_step& step : *steps_) {
            if (!step.holds || !step.from.is_same_as(*reached)) return false;  // (H1): φᵢ
            reached = &step.to;
        }
        return !steps_->empty() && reached->is_same_as(problem_->points.back());
    }

    /// False unless each condition is read at a mesh point.
    bool find_cuts(std::size_t segment_steps) {
        for (const ball_problem::read& r : problem_->reads) {
            const auto starts_here = [&](const enclosed_step& step) { return step.from.is_same_as(r.place); };
            read_nodes_.push_back(
                static_cast<std::size_t>(std::ranges::find_if(*steps_, starts_here) - steps_->begin()));
            if (read_nodes_.back() == steps_->size() && !steps_->back().to.is_same_as(r.place)) return false;
        }
        for (std::size_t node = 0; node <= steps_->size(); ++node) {
            if (node % segment_steps == 0 || node == steps_->size() || std::ranges::count(read_nodes_, node) > 0)
                cuts_.push_back(node);
        }
        return true;
    }

    /// (H2): φᵢ(ūᵢ) − ūᵢ₊₁.
    [[nodiscard]] std::vector<ball_vector> find_misses() const {
        std::vector<ball_vector> misses;
        for (const enclosed_step& step : *steps_) {
            ball_vector miss = step.deviation(ball_vector(n_));
            for (std::size_t c = 0; c < n_; ++c)
                miss[c] = (polynomial_value(step.curve[c], 1) - centre(misses.size() + 1, c)).widened(miss[c]);
            misses.push_back(std::move(miss));
        }
        return misses;
    }

    /// Encloses the offsets at the cuts. The conditions are the last rows.
    bool solve_condensed(const ball_vector& residuals, const ball_vector& slopes) {
        const std::size_t size = n_ * cuts_.size();
        ball_matrix m(size, size);
        ball_vector right;
        for (std::size_t s = 0; s < segments_.size(); ++s) {
            for (std::size_t i = 0; i < n_; ++i) {
                for (std::size_t j = 0; j < n_; ++j) m.add(s * n_ + i, s * n_ + j, 0 - segments_[s].matrix.at(i, j));
                m.add(s * n_ + i, (s + 1) * n_ + i, 1);
                right.push_back(segments_[s].shift[i]);
            }
        }
        for (std::size_t e = 0; e < slopes.size(); ++e) {
            const auto [row, read] = problem_->conditions.entries[e];
            const auto cut = static_cast<std::size_t>(std::ranges::find(cuts_, read_nodes_[read]) - cuts_.begin());
            m.add(size - n_ + row, cut * n_ + problem_->reads[read].state, slopes[e]);
        }
        for (const ball& value : residuals) right.push_back(0 - value);
        ball_vector radii;
        for (const std::size_t node : cuts_) radii.insert(radii.end(), box(node).begin(), box(node).end());

        ball_matrix r(size, size);
        if (arb_mat_approx_inv(r.data(), m.get(), working_bits) == 0) return false;
        arb_mat_get_mid(r.data(), r.get());
        ball_matrix c = r * m;
        arb_mat_neg(c.data(), c.get());
        for (std::size_t i = 0; i < size; ++i) c.add(i, i, 1);
        spend(size * size * size);
        const ball_vector correction = r.times(right);
        contraction = weighted_norm(c, radii);
        reach = weighted_norm(correction, radii);
        if (!(contraction < 1)) return false;  // (H3)

        const ball bound = reach / (1 - contraction);
        ball_vector k;
        for (const ball& radius : radii) k.push_back(ball().widened(bound * radius));
        k = c.times(k, correction);
        offsets.resize(steps_->size() + 1);
        for (std::size_t i = 0; i < size; ++i) offsets[cuts_[i / n_]].push_back(k[i]);
        return true;
    }

    const ball_problem* problem_;
    const std::vector<enclosed_step>* steps_;
    std::size_t n_;
    ball_vector end_;
    std::vector<std::size_t> read_nodes_;
    /// The mesh points between segments.
    std::vector<std::size_t> cuts_;
    std::vector<transfer> segments_;
};

/// One step of the true solution: each state stays within its radius of its polynomial.
struct tube {
    ball from;
    ball to;
    path curve;
    ball_vector radii;
};

/// Needs a test that holds.
inline std::vector<tube> tubes_of(std::vector<enclosed_step> steps, const shooting_test& test) {
    std::vector<tube> tubes;
    for (enclosed_step& step : steps) {
        ball_vector radii = step.deviation(test.offsets[tubes.size()]);
        tubes.push_back({step.from, step.to, std::move(step.curve), std::move(radii)});
    }
    return tubes;
}

}  // namespace opim::detail
