#pragma once

// What stays fixed during one run of the iteration, and how a run fails.

#include <algorithm>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <vector>

#include "opim/basis/mesh.hpp"
#include "opim/number/progress.hpp"
#include "opim/problem/model.hpp"

namespace opim::detail {

/// Sample points in `double`. They take about a second, and a start that has not arrived by then seldom does.
inline constexpr double usual_budget = 3e6;

template <floating T>
inline constexpr double cost_of_sample = std::same_as<T, double> ? 1 : 10;

/// A model on a stretch of the domain.
struct setting {
    const model* equations = nullptr;
    monitor* watch = nullptr;
    /// The stretch. An open end stands in for infinity, and moves outward as needed.
    wide left{};
    wide right{};
    bool open_left = false;
    bool open_right = false;
    /// Where each observation is made; ±∞ means the open end.
    std::vector<wide> points{};
    /// log₂ of the relative error that is finally wanted.
    double target = 0;
    /// log₂ of the length of the whole domain, if the stretch is so small a part that it says nothing of slopes.
    double span = -infinity;
    /// For each slot, log₂ of what is 1 in the user's units. Empty if those are the model's.
    std::vector<double> user_units{};
    /// Whether this is the opening of an initial value problem, whose accuracy is judged as a whole afterwards.
    bool is_partial = false;

    /// The sample points that one run may spend before it is near a solution.
    double budget = usual_budget;
    /// The places at which the mesh must break, in rising order.
    std::vector<wide> breaks{};
    /// The place and slot of each state that a condition, and not continuity, carries across a break.
    std::vector<std::pair<wide, std::size_t>> released{};
    /// For each observation, whether at a break it reads the piece on the right. It may be empty.
    std::vector<bool> reads_right{};
    /// Whether it has remote terms and none looks ahead, and what they read before the stretch.
    bool is_causal = false;
    const mesh<double>* past = nullptr;

    [[nodiscard]] const slot_layout& layout() const { return equations->layout; }
    [[nodiscard]] bool is_open() const { return open_left || open_right; }
    /// The finite point from which distances toward an open end are measured.
    [[nodiscard]] wide anchor() const { return !open_left ? left : !open_right ? right : wide{}; }
};

/// The same with the open ends 2^`doublings` times as far out.
inline setting with_reach(setting task, int doublings) {
    const wide anchor = task.anchor();
    const scoped_bits enough(std::max(task.left.bits(), task.right.bits()));
    if (task.open_left) task.left = anchor + ldexp(task.left - anchor, doublings);
    if (task.open_right) task.right = anchor + ldexp(task.right - anchor, doublings);
    return task;
}

template <floating T>
struct newton_iterate {
    mesh<T> pieces;
    /// log₂ of its relative error, as far as the last step could tell.
    double error = 0;
};

enum class trouble : std::uint8_t {
    undefined,
    negative_base,
    singular,
    diverged,
    unresolved,
    hidden_modes,
    no_level,
    noisy,
    unstable,
    unsettled,
    pole,
    vanishing_base,
    branching,
    piling_up,
    no_event
};

/// One attempt failed. Another start or another precision may still succeed.
struct stalled : std::runtime_error {
    stalled(trouble why, wide place)
        : std::runtime_error("the iteration stalled"), cause(why), where(std::move(place)) {}

    trouble cause;
    wide where;
    /// log₂ of the last iterate's relative error, and that iterate.
    double reached = 0;
    mesh<wide> best;
    /// The part of an equation that is the cause, if one is known.
    std::string term;
    /// Whether `double` may have been too short for it.
    bool ill_conditioned = false;
    bool out_of_budget = false;
    /// Whether a more accurate attempt would fail in the same way.
    bool is_certain = false;
};

}  // namespace opim::detail
