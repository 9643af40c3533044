#pragma once

// Better and shorter formulas from a solution.

#include "opim/solution/solution.hpp"

namespace opim {
namespace detail {

shared_state run_refit(const shared_state& s);
shared_state run_shorten(const shared_state& s, const owned_term& tolerance);

}  // namespace detail

/// The same terms, with the coefficients that make the largest error least while the conditions hold exactly.
template <result_number Number>
solution<Number> refit(const solution<Number>& s) {
    return solution<Number>(detail::run_refit(detail::access::state(s)));
}

/// One short formula for each unknown, over the whole domain, within this absolute error of the true solution.
template <result_number Number>
solution<Number> shorten(const solution<Number>& s, const expression& tolerance) {
    return solution<Number>(detail::run_shorten(detail::access::state(s), contents(tolerance)));
}

}  // namespace opim
