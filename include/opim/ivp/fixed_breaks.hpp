#pragma once

// The breaks ahead of a run that do not depend on the solution.

#include <algorithm>
#include <utility>
#include <vector>

#include "opim/ivp/regime.hpp"

namespace opim::detail {

class fixed_breaks {
public:
    /// They are found on stretches that double from the origin, the first of which ends at `horizon`.
    fixed_breaks(const switched_problem& problem, wide origin, wide horizon, wide end, double target, double level)
        : problem_(&problem),
          origin_(std::move(origin)),
          horizon_(std::move(horizon)),
          end_(std::move(end)),
          target_(target),
          bits_(bits_for_breaks(-level)) {
        const scoped_bits places(bits_);
        for (const interface& item : problem.system.jumps)
            jumps_.push_back({point_value(problem.system.nodes, item.point)});
        look_ahead(origin_);
    }

    /// Where the present stretch ends.
    [[nodiscard]] const break_point& next() const { return ahead_.back(); }

    /// Moves on to the stretch beyond it.
    void pass() {
        const wide from = std::move(ahead_.back().place);
        ahead_.pop_back();
        if (!ahead_.empty()) return;
        const scoped_bits places(bits_);
        horizon_ = smaller(2 * (horizon_ - origin_), end_ - origin_) ? shortest(2 * horizon_ - origin_) : end_;
        look_ahead(from);
    }

    /// A point between x and the next break.
    [[nodiscard]] wide inside(const wide& x) const {
        const scoped_bits places(bits_);
        return point_between(std::min(x, next().place), std::max(x, next().place));
    }

    [[nodiscard]] std::vector<const interface*> jumps_at(const wide& x) const {
        std::vector<const interface*> found;
        for (std::size_t j = 0; j < jumps_.size(); ++j) {
            if (is_same_place(jumps_[j].place, x, is_finite(end_) ? log2_size(end_ - origin_) : 0, bits_))
                found.push_back(&problem_->system.jumps[j]);
        }
        return found;
    }

private:
    void look_ahead(const wide& from) {
        switch_finder finder(problem_->set, std::min(from, horizon_), std::max(from, horizon_), -2 * target_,
                             std::string(problem_->system.variable_name()));
        finder.add(jumps_);
        finder.add_fixed_guards();
        ahead_ = std::move(finder.breaks);
        if (horizon_ > from) std::ranges::reverse(ahead_);
        ahead_.insert(ahead_.begin(), {horizon_});
    }

    const switched_problem* problem_;
    wide origin_;
    wide horizon_;
    wide end_;
    double target_;
    long bits_;
    /// The place of each of the problem's jumps.
    std::vector<break_point> jumps_;
    /// The next one is last.
    std::vector<break_point> ahead_;
};

}  // namespace opim::detail
