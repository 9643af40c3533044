#pragma once

// Better and shorter formulas from a solution.

#include <optional>

#include "opim/solution/solution.hpp"

namespace opim {

struct fit_options {
    std::optional<seconds> time_budget{};
    progress_callback on_progress{};
};

namespace detail {

shared_state run_refit(const shared_state& s, const fit_options& options);
shared_state run_shorten(const shared_state& s, const owned_term& tolerance, const fit_options& options);

}  // namespace detail

/// The same terms, with the coefficients that make the largest error least while the conditions hold exactly.
template <result_number Number>
solution<Number> refit(const solution<Number>& s, const fit_options& options = {}) {
    return solution<Number>(detail::run_refit(detail::access::state(s), options));
}

/// One short formula for each unknown, over the whole domain, within this absolute error of the true solution.
template <result_number Number>
solution<Number> shorten(const solution<Number>& s, const expression& tolerance, const fit_options& options = {}) {
    return solution<Number>(detail::run_shorten(detail::access::state(s), contents(tolerance), options));
}

}  // namespace opim
