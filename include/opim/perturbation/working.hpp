#pragma once

// The operator and the first guess of an iteration, as expressions that a person can read.

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "opim/basis/jet.hpp"
#include "opim/basis/real_form.hpp"
#include "opim/perturbation/perturbation.hpp"

namespace opim::detail {

/// A closed form in the plain or the logarithmic basis, as an expression in the variable.
inline term as_expression(workspace<jet>& space, const exp_sum<jet>& f) {
    graph& g = space.nodes;
    const term x = space.at(space.system->variable);
    const term s = space.domain.logarithmic ? apply("log", x) : x;
    constexpr std::array<const char*, 5> waves{"", "cos", "sin", "cosh", "sinh"};
    term sum = number(g, 0);
    for (const real_term<jet>& t : real_terms(f, space.domain)) {
        const term rate = constant_of(g, t.form.rate);
        term product = constant_of(g, t.coefficient.value) * power(s, t.form.degree) *
                       (space.domain.logarithmic ? power(x, rate) : apply("exp", rate * s));
        if (t.form.kind != wave::flat)
            product =
                product * apply(waves.at(static_cast<std::size_t>(t.form.kind)), constant_of(g, t.form.frequency) * s);
        sum = sum + product;
    }
    return sum;
}

inline bool has_parameter(const graph& g, node_id id) {
    return std::ranges::any_of(g.needed_by({id}), [&](node_id part) { return g[part].kind == op::parameter; });
}

/// The mean of a coefficient along the first guess. Parameters that are factors of its terms stay symbols.
inline term shown_mean(perturbation<jet>& method, node_id coefficient) {
    workspace<jet>& space = method.space;
    const auto mean = [&](term e) { return space.domain.mean(space.closed_form_of(e.id, method.start)); };
    const auto whole = [&] { return constant_of(space.nodes, mean(space.at(coefficient)).value().value); };
    if (!has_parameter(space.nodes, coefficient)) return whole();
    std::vector<std::pair<node_id, term>> by_factor;
    for (const monomial& m : expand(space.at(coefficient))) {
        monomial symbols{1};
        monomial rest{m.coefficient};
        for (const factor_power& factor : m.factors) {
            const bool stays = space.at(factor.base).is_constant() && has_parameter(space.nodes, factor.base);
            (stays ? symbols : rest).factors.push_back(factor);
        }
        const node_id key = to_term(space.nodes, symbols).id;
        auto group = std::ranges::find(by_factor, key, &std::pair<node_id, term>::first);
        if (group == by_factor.end()) group = by_factor.insert(group, {key, number(space.nodes, 0)});
        group->second = group->second + to_term(space.nodes, rest);
    }
    term sum = number(space.nodes, 0);
    for (const auto& [factor, rest] : by_factor) {
        const std::optional<jet> share = mean(rest);
        if (!share) return whole();
        sum = sum + constant_of(space.nodes, share->value) * space.at(factor);
    }
    return sum;
}

/// The operator of one equation in one stage, applied to the functions of a block. Higher derivatives come first.
inline term shown_operator(perturbation<jet>& method, std::size_t stage, std::size_t equation, std::size_t block) {
    workspace<jet>& space = method.space;
    std::vector<partial> terms = method.stages[stage].left.terms[equation];
    std::ranges::stable_sort(terms, std::greater{}, [&](const partial& p) { return space.nodes[p.symbol].order; });
    term sum = number(space.nodes, 0);
    for (const partial& p : terms) {
        const bool is_exact = space.domain.logarithmic || space.at(p.derivative).is_constant();
        sum = sum +
              (is_exact ? space.at(p.derivative) : shown_mean(method, p.derivative)) * space.in_block(block, p.symbol);
    }
    return sum;
}

/// "the operator … and the first guess …".
inline std::string describe_start(perturbation<jet>& method, const pia_options& options, const plan& chosen) {
    constexpr int digits = 6;
    // The text of a large system is cut short.
    constexpr std::size_t most_listed = 12;
    constexpr std::size_t most_nodes = 400;
    workspace<jet>& space = method.space;
    expression_printer print(space.nodes, false, digits);
    std::string operators;
    std::string guesses;
    for (std::size_t u = 0; u < std::min(space.unknowns(), most_listed); ++u) {
        const std::string separator = u == 0 ? "" : ", ";
        if (!space.is_constant(u)) operators += separator + print(shown_operator(method, 0, u, 0).id, most_nodes);
        if (space.system->unknowns[u].hidden) continue;
        guesses += separator + std::string(space.system->name(u)) + " = " +
                   print(as_expression(space, method.start[u]).id, most_nodes);
    }
    const std::string more = space.unknowns() > most_listed ? ", ..." : "";
    const std::string reason = !options.linear.empty() ? "as given"
                               : chosen.is_classical() ? "from the expansion in eps"
                                                       : chosen.reason;
    return "the operator " + operators + more + " (" + reason + ") and the first guess " + guesses + more;
}

inline std::string count_of(std::size_t count, const std::string& noun) {
    return std::to_string(count) + " " + noun + (count == 1 ? "" : "s");
}

/// Such as "PIA(1,2), 3 iterations, from the operator … and the first guess …".
inline std::string describe_iteration(const std::string& name, perturbation<jet>& method, const pia_options& options,
                                      const plan& chosen) {
    return name + "(" + std::to_string(options.corrections) + "," + std::to_string(options.taylor_order) + "), " +
           count_of(static_cast<std::size_t>(options.iterations), "iteration") + ", from " +
           describe_start(method, options, chosen);
}

}  // namespace opim::detail
