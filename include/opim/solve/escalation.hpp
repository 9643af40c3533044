#pragma once

// From a start to an accepted solution, by the cheapest arithmetic that will do: `double` throughout, then wide
// residuals with factors in `double`, then wide factors too.

#include <optional>
#include <string>
#include <vector>

#include "opim/solve/boundary_run.hpp"

namespace opim::detail {

struct outcome {
    mesh<wide> pieces;
    /// log₂ of an estimate of each slot's error.
    std::vector<double> errors;
    long bits = 64;
    /// The pieces as they were computed, if that was in `double`.
    mesh<double> in_double{};
    std::string warning{};
};

/// log₂ of the error at which wide numbers take over: as low as `double` reaches without a struggle.
inline constexpr double rough_level = -38;

/// Whether `double` can tell the nodes of the stretch apart, with half its bits left, and hold their low powers.
inline bool fits_double(const setting& task) {
    constexpr double most_exponent = 100;
    for (std::size_t i = 0; !task.breaks.empty() && i <= task.breaks.size(); ++i) {
        const piece<wide> region{i == 0 ? task.left : task.breaks[i - 1],
                                 i == task.breaks.size() ? task.right : task.breaks[i]};
        if (position_bits(region) >= precision_of<double>() / 2) return false;
    }
    const piece<wide> whole{task.left, task.right};
    return position_bits(whole) < precision_of<double>() / 2 &&
           std::abs(log2_size(whole.right - whole.left)) < most_exponent;
}

class precision_escalation {
public:
    /// With `finish_in_double`, the result may come from `double` alone.
    precision_escalation(const setting& task, bool finish_in_double)
        : task_(&task), finish_in_double_(finish_in_double) {}

    /// `start` makes the first iterate in the type of its argument.
    template <class Start>
    requires std::invocable<Start, double> && std::invocable<Start, wide> outcome solve(Start start) {
        if (!fits_double(*task_)) return from_wide({start(wide{})}, false);
        try {
            return from_double(start(double{}));
        } catch (const stalled& failure) {
            const bool out_of_range = failure.cause == trouble::undefined || failure.cause == trouble::noisy;
            if (left_double_ || !(failure.ill_conditioned || out_of_range)) throw;
            if (failure.reached < near_level)
                return from_wide({failure.best, failure.reached}, failure.ill_conditioned);
            return from_wide({start(wide{})}, failure.ill_conditioned);
        }
    }

    outcome from_double(mesh<double> start) {
        // An open end still has to move, so more accuracy would be lost.
        constexpr double rough_open_level = -20;
        boundary_run<double> rough(*task_, {std::move(start)});
        const double final_level = task_->target - safety_bits<double>;
        rough.settle(task_->is_open() ? rough_open_level : finish_in_double_ ? final_level : rough_level);
        left_double_ = true;
        const newton_iterate<double> converged = rough.iterate;
        std::optional<finer_mesh> finer;
        try {
            if (finish_in_double_) {
                auto said = rough.finish();
                if (auto* passed = std::get_if<accepted>(&said))
                    return {convert_mesh<wide>(rough.iterate.pieces), std::move(passed->errors), 64,
                            std::move(rough.iterate.pieces)};
                finer = std::get<finer_mesh>(std::move(said));
            }
        } catch (const stalled& failure) {
            // Wide numbers may succeed, unless the check that failed was made in them.
            if (failure.cause == trouble::hidden_modes) throw;
        }
        return from_wide(finer ? std::move(finer->start)
                               : newton_iterate<wide>{convert_mesh<wide>(converged.pieces), converged.error},
                         false);
    }

    outcome from_wide(newton_iterate<wide> start, bool ill_conditioned) {
        // A solution on a finer mesh can reveal further features, but not without end.
        constexpr int most_revisions = 8;
        for (int revision = 0;; ++revision) {
            if (!task_->open_left) start.pieces.front().left = task_->left;
            if (!task_->open_right) start.pieces.back().right = task_->right;
            for (const wide& x : task_->breaks) restore_break(start.pieces, x);
            boundary_run<wide> fine(*task_, std::move(start), ill_conditioned && revision == 0);
            auto said = fine.finish();
            if (auto* passed = std::get_if<accepted>(&said))
                return {std::move(fine.iterate.pieces), std::move(passed->errors), fine.bits()};
            start = std::get<finer_mesh>(std::move(said)).start;
            if (revision == most_revisions) throw stalled(trouble::hidden_modes, task_->left);
        }
    }

private:
    /// Moves the nearest inner end of a piece to x, from where `double` had rounded it.
    static void restore_break(mesh<wide>& pieces, const wide& x) {
        std::size_t p = locate(pieces, x);
        if (p + 1 == pieces.size() || (p > 0 && x - pieces[p].left < pieces[p].right - x)) --p;
        pieces[p].right = pieces[p + 1].left = x;
    }

    const setting* task_;
    bool finish_in_double_;
    bool left_double_ = false;
};

}  // namespace opim::detail
