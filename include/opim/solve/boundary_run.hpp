#pragma once

// From a start to a certified solution on one stretch, by the cheapest arithmetic that will do: `double` throughout,
// then wide residuals with factors in `double`, then wide factors too.

#include <algorithm>
#include <functional>
#include <optional>
#include <vector>

#include "opim/bvp/check.hpp"
#include "opim/bvp/sensitivity.hpp"
#include "opim/bvp/start.hpp"

namespace opim::detail {

struct outcome {
    mesh<wide> pieces;
    /// log₂ of an estimate of each slot's error.
    std::vector<double> errors;
    long bits = 64;
    /// The pieces as they were computed, if that was in `double`.
    mesh<double> in_double{};
};

/// The level to which `double` takes an iterate before wide arithmetic takes over.
inline constexpr double rough_level = -38;

class ladder {
public:
    /// With `finish_in_double`, the result may come from `double` alone.
    ladder(const setting& task, bool finish_in_double) : task_(&task), finish_in_double_(finish_in_double) {}

    /// Whether `double` can tell the nodes of the stretch apart.
    [[nodiscard]] bool fits_double() const {
        const piece<wide> whole{task_->left, task_->right};
        return position_bits(whole) < 26 && std::abs(log2_size(whole.right - whole.left)) < 100;
    }

    /// `start` makes the first iterate in the type of its argument.
    template <class Start>
    requires std::invocable<Start, double> && std::invocable<Start, wide> outcome climb(Start start) {
        if (fits_double()) {
            try {
                return from_double(start(double{}));
            } catch (const stalled& failure) {
                const bool out_of_range = failure.cause == trouble::undefined || failure.cause == trouble::noisy;
                if (left_double_ || !(failure.ill_conditioned || out_of_range)) throw;
                if (failure.reached < -10)
                    return from_wide(exact_ends(failure.best), failure.reached, failure.ill_conditioned);
                return from_wide(start(wide{}), 0, failure.ill_conditioned);
            }
        }
        return from_wide(start(wide{}), 0, false);
    }

    outcome from_double(mesh<double> start) {
        newton<double> rough(*task_, std::move(start));
        settle(rough, finish_in_double_ ? task_->target - safety_bits<double> : task_->is_open() ? -20 : rough_level);
        left_double_ = true;
        rough.check_bases(-10);
        const double reached = rough.error;
        if (!finish_in_double_) return from_wide(exact_ends(convert_mesh<wide>(rough.pieces)), reached, false);
        const mesh<double> converged = rough.pieces;
        try {
            return finish(rough);
        } catch (const stalled&) {
            if (revisions_ > 0) throw;
            return from_wide(exact_ends(convert_mesh<wide>(converged)), reached, false);
        }
    }

    outcome from_wide(mesh<wide> start, double error, bool ill_conditioned) {
        newton<wide> fine(*task_, std::move(start), error);
        if (ill_conditioned) fine.strengthen(infinity);
        return finish(fine);
    }

private:
    template <floating T>
    outcome finish(newton<T>& iteration) {
        std::vector<double> errors = certify(iteration);
        // An estimate that has overflowed says nothing, and sends `double` on to wide numbers.
        if (std::same_as<T, double> && std::ranges::max(errors) == infinity)
            iteration.fail(trouble::noisy, iteration.troubled_place());
        mesh<wide> finer = reveal_features(iteration, errors);
        const bool revealed = !finer.empty();
        if (!revealed) finer = refined_for_sensitivity(iteration);
        if (!finer.empty()) {
            if (++revisions_ > 8) iteration.fail(trouble::unresolved, iteration.troubled_place());
            return from_wide(exact_ends(std::move(finer)), revealed ? 0 : iteration.error, false);
        }

        if constexpr (std::same_as<T, wide>) {
            return {std::move(iteration.pieces), std::move(errors), iteration.bits()};
        } else {
            return {convert_mesh<wide>(iteration.pieces), std::move(errors), 64, std::move(iteration.pieces)};
        }
    }

    [[nodiscard]] mesh<wide> exact_ends(mesh<wide> pieces) const {
        if (!task_->open_left) pieces.front().left = task_->left;
        if (!task_->open_right) pieces.back().right = task_->right;
        return pieces;
    }

    const setting* task_;
    bool finish_in_double_;

    bool left_double_ = false;
    int revisions_ = 0;
};

}  // namespace opim::detail
