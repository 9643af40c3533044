#pragma once

// Watching and stopping a long computation.

#include <chrono>
#include <cmath>
#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <utility>

#include "opim/number/decimal.hpp"

namespace opim {

struct progress {
    /// The digits that the current iterate is thought to have, and those asked for.
    double digits = 0;
    int target_digits = 0;
    std::size_t pieces = 0;
    /// The share of the domain that has been covered. It is below 1 only for an initial value problem.
    double covered = 1;
    double seconds = 0;
};

/// Called after every pass. Returning false stops the method, which throws `cancelled`.
using progress_callback = std::function<bool(const progress&)>;
using seconds = std::chrono::duration<double>;

namespace detail {

class monitor {
public:
    monitor() = default;
    monitor(std::optional<seconds> budget, progress_callback callback)
        : budget_(budget), callback_(std::move(callback)) {
        if (budget_ && !(budget_->count() >= 0)) throw invalid_problem(".time_budget must not be negative");
    }

    progress now;

    void check_time() {
        if (!budget_ && !callback_) return;
        now.seconds = seconds(std::chrono::steady_clock::now() - start_).count();
        if (budget_ && now.seconds >= budget_->count()) {
            throw limit_exceeded("the time budget of " + shortest_text(budget_->count()) + " s is used up, at about " +
                                 std::to_string(std::lround(now.digits)) + " of " + std::to_string(now.target_digits) +
                                 " digits; raise .time_budget, or ask for fewer digits");
        }
    }

    void report() {
        check_time();
        if (callback_ && !callback_(now)) throw cancelled("the progress callback cancelled the computation");
    }

private:
    std::optional<seconds> budget_;
    progress_callback callback_;
    std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace detail
}  // namespace opim
