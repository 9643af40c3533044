#pragma once

// What in the user's input may not be what was meant.

#include <cmath>
#include <concepts>
#include <limits>
#include <string>
#include <vector>

#include "opim/problem/checks.hpp"

namespace opim::detail {

/// The digits to which a constant looks rounded.
inline int rounded_digits(const node& n) { return static_cast<int>(static_cast<double>(n.order) / bits_per_digit); }

inline bool fits_built_in_float(const node& n) { return n.order <= std::numeric_limits<long double>::digits; }

inline std::string rounded_text(const graph& g, node_id id) {
    constexpr int most_shown = 20;
    const scoped_bits enough(128);
    const wide value = read_wide(g.text(g[id].label));
    return g[id].order == std::numeric_limits<double>::digits && std::abs(log2_size(value)) < 1000
               ? shortest_text(static_cast<double>(value))
               : decimal_text(value, std::min(rounded_digits(g[id]) + 1, most_shown));
}

inline std::string rounding_warning(const graph& g, node_id id) {
    return "the number " + rounded_text(g, id) + " looks rounded to " + std::to_string(rounded_digits(g[id])) +
           " digits. It is taken at its binary value, which may not be the constant that was meant; write it with "
           "exact, as in exact(1) / 3, or with pi" +
           (fits_built_in_float(g[id]) ? "" : ", or compute it under a scoped_precision");
}

inline std::vector<std::string> slip_warnings(unsigned slips) {
    std::vector<std::string> warnings;
    if ((slips & zero_factor) != 0) {
        warnings.emplace_back(
            "the integer 0 is written as a factor or an exponent; in C++ a quotient such as 1/3 is 0, so "
            "write exact(1) / 3, or 0.0 if zero is meant");
    }
    if ((slips & derivative_of_value) != 0) {
        warnings.emplace_back(
            "the derivative of a value at a point, as in d(y(0)), is 0; for the slope there write d(y)(0)");
    }
    return warnings;
}

/// Runs `work`, and adds the slips to the message of an error, since they may be its cause.
template <std::invocable Work>
auto mentioning_slips(unsigned slips, Work work) {
    try {
        return work();
    } catch (error& failure) {
        std::string message = failure.what();
        for (const std::string& warning : slip_warnings(slips)) {
            if (message.find(warning) == std::string::npos) message += ". Note that " + warning;
        }
        static_cast<std::runtime_error&>(failure) = std::runtime_error(message);
        throw;
    }
}

/// Runs a method on a problem, under the user's budget and callback.
template <std::invocable<monitor&> Work>
auto run_method(const ode_system& system, std::optional<seconds> budget, progress_callback callback, Work work) {
    if (system.lacks_normalisation) reject_count(system);
    return mentioning_slips(system.nodes.slips,
                            [&] { return monitor::run(budget, std::move(callback), std::move(work)); });
}

/// The warnings about the input in this graph, for a result of these digits.
inline std::vector<std::string> input_warnings(const graph& g, int digits) {
    std::vector<std::string> warnings = slip_warnings(g.slips);
    for (node_id id = 0; id < g.size(); ++id) {
        if (looks_rounded(g[id]) && digits > rounded_digits(g[id])) warnings.push_back(rounding_warning(g, id));
    }
    return warnings;
}

}  // namespace opim::detail
