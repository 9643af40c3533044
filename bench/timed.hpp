#pragma once

#include <algorithm>
#include <chrono>
#include <concepts>
#include <utility>

/// The seconds and the result of the better of two calls, or of one call that takes over a few seconds.
template <std::invocable Work>
auto timed(Work work) {
    constexpr double long_call = 5;
    const auto once = [&] {
        const auto start = std::chrono::steady_clock::now();
        auto result = work();
        return std::pair{std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count(),
                         std::move(result)};
    };
    auto best = once();
    if (best.first < long_call) best.first = std::min(best.first, once().first);
    return best;
}
