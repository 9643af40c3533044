#pragma once

// The choices that the paper leaves to a person: the operator, the first guess and the placement of ε.

#include <string>
#include <vector>

#include "opim/expression/print.hpp"

namespace opim::detail {

/// An empty plan is the paper's: the operator comes from the expansion in ε, and the first guess from the linear part.
/// A `.linear` or a `.guess` in the options takes the place of the plan's own.
struct plan {
    /// Where the operator comes from, in words.
    const char* reason = "";
    graph nodes{};
    /// The operator, one expression for each written equation.
    std::vector<node_id> linear{};
    /// The operator whose kernel holds the first guess, if that is another.
    std::vector<node_id> start{};
    /// For each unknown, a constant to which that member of the kernel is added, or `none`.
    std::vector<node_id> levels{};
    /// Puts ε only before the correction, so that the equation is expanded about the present iterate and the fixed
    /// point solves it whole.
    bool about_iterate = false;
    /// Replaces the forcing by a polynomial. Integrating an exponential times a polynomial many times cancels heavily.
    bool in_powers = false;

    [[nodiscard]] constexpr bool is_classical() const { return linear.empty(); }
};

inline std::string describe(const graph& g, const std::vector<node_id>& expressions) {
    std::string text;
    for (const node_id id : expressions) {
        if (id != none) text += (text.empty() ? "" : ", ") + describe(g, id);
    }
    return text;
}

/// Equal plans print alike.
inline std::string describe(const plan& p) {
    if (p.is_classical()) return "the paper's plan";
    const std::string levels = describe(p.nodes, p.levels);
    return "operator " + describe(p.nodes, p.linear) + "; first guess from " +
           (p.start.empty() ? "its kernel" : "the kernel of " + describe(p.nodes, p.start)) +
           (levels.empty() ? "" : ", about " + levels);
}

}  // namespace opim::detail
