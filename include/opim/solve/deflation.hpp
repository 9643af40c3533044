#pragma once

// `solve_all`, by the deflation of Farrell, Birkisson and Funke. Multiplying the residual by Π(1 + 1/‖y − yᵢ‖²) removes
// the known solutions yᵢ, and changes Newton's correction only by a scalar factor. So deflation is a choice of S.

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "opim/solve/branches.hpp"
#include "opim/solve/driver.hpp"

namespace opim::detail {

/// The digits to which solutions are found while a search is still under way.
inline constexpr int search_digits = 9;

using profile = std::vector<double>;

inline double mean_product(const profile& a, const profile& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0) / static_cast<double>(a.size());
}

inline profile minus(profile a, const profile& b) {
    for (std::size_t i = 0; i < a.size(); ++i) a[i] -= b[i];
    return a;
}

inline double length_of(const profile& a) { return std::sqrt(mean_product(a, a)); }

/// The values of every unknown at `count` points of the stretch, including its ends.
template <floating T>
profile profile_of(const mesh<T>& pieces, const slot_layout& layout, const piece<wide>& stretch, std::size_t count) {
    profile values;
    for (const std::size_t slot : layout.offsets) {
        for (std::size_t j = 0; j < count; ++j) {
            const wide t(2 * static_cast<double>(j) / static_cast<double>(count - 1) - 1);
            values.push_back(static_cast<double>(value_of(pieces, slot, static_cast<T>(stretch.position(t)))));
        }
    }
    return values;
}

class solution_search {
public:
    solution_search(const ode_system& system, monitor& watch)
        : system_(&system), rough_(system, search_digits, true, watch), task_(rough_.task()) {
        task_.budget = 15'000;
    }

    struct found {
        shared_state state;
        profile values;
    };
    std::vector<found> solutions;

    void run(const seed& guess, const solve_all_options& options) {
        const auto wanted = static_cast<std::size_t>(options.max_solutions);
        attempt([&] { return rough_.solve(guess, false); });
        // Free parameters keep their starting values; only functions are varied.
        seed fixed = rough_.with_features(seed_from(*system_, starting_point{}));
        const bool deflates = !rough_.is_initial_value_problem() && fits_double(task_);
        for (std::size_t n = 0;
             n < static_cast<std::size_t>(options.starts) && solutions.size() < wanted && (deflates || n < 8); ++n) {
            const seed offset = n == 0 ? seed{} : varied_offset(task_, n - 1);
            if (!deflates) {
                attempt([&] { return rough_.solve(offset, true); });
                continue;
            }
            attempt([&] { return descend(fixed, offset, false); });
            while (!solutions.empty() && solutions.size() < wanted &&
                   attempt([&] { return descend(fixed, offset, true); })) {
            }
        }
        // Mirror images tie in size, and keep the order in which they were found.
        std::stable_sort(solutions.begin(), solutions.end(), [](const found& a, const found& b) {
            return static_cast<float>(length_of(a.values)) < static_cast<float>(length_of(b.values));
        });
    }

private:
    template <floating T>
    [[nodiscard]] profile values_of(const mesh<T>& pieces) const {
        return profile_of(pieces, task_.layout(), {task_.left, task_.right}, 37);
    }

    /// True if it gives a new solution.
    template <std::invocable Search>
    bool attempt(Search search) {
        shared_state state;
        try {
            state = search();
        } catch (const stalled&) {
            return false;
        } catch (const not_converged&) {
            return false;
        }
        profile values = values_of(state->pieces.chebyshev());
        const auto is_same = [&](const found& known) {
            return length_of(minus(values, known.values)) <= 1e-7 * std::max(length_of(values), 1e-3 * scale());
        };
        if (std::any_of(solutions.begin(), solutions.end(), is_same)) return false;
        solutions.push_back({std::move(state), std::move(values)});
        return true;
    }

    [[nodiscard]] double scale() const {
        double largest = 0;
        for (const found& known : solutions) largest = std::max(largest, length_of(known.values));
        return largest > 1e-20 ? largest : 1;
    }

    [[nodiscard]] shared_state descend(const seed& fixed, const seed& offset, bool deflated) const {
        boundary_run<double> iteration(task_, {first_iterate<double>(task_, fixed, offset)});
        if (deflated)
            iteration.steer = [&](const mesh<double>& now, const mesh<double>& next) {
                return deflated_step(values_of(now), values_of(next));
            };
        iteration.converge(-20);
        return rough_.package(precision_escalation(task_, true).from_double(std::move(iteration.iterate.pieces)));
    }

    [[nodiscard]] double deflated_step(const profile& now, const profile& next) const {
        const profile change = minus(next, now);
        const double unit = scale() * scale();
        double growth = 0;
        for (const found& known : solutions) {
            const profile gap = minus(now, known.values);
            const double distance = mean_product(gap, gap) / unit + 1e-30;
            growth -= 2 * mean_product(gap, change) / unit / (distance * (distance + 1));
        }
        // Nothing else damps the step, so it may not exceed the size of the iterate.
        const double longest = 0.7 * std::max(length_of(now), scale()) / (length_of(change) + 1e-300);
        return std::clamp(1 / (1 - growth), -longest, longest);
    }

    const ode_system* system_;
    spectral_solver rough_;
    setting task_;
};

}  // namespace opim::detail
