#pragma once

// The guards of some expressions: the arguments at whose levels their switches turn. With a branch chosen for each
// guard an expression is smooth, and that is all that the solvers ever step over.

#include <functional>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "opim/expression/numeric.hpp"
#include "opim/expression/print.hpp"

namespace opim::detail {

/// A branch is the number of a guard's levels that lie below its value. This one says that it stays at zero.
inline constexpr long on_level = -1;

struct guard {
    node_id argument;
    /// The table whose knots are its levels, or `none` if its one level is 0.
    std::size_t table;
    /// The first switch that it turns.
    node_id source;
    /// Whether one of its switches makes a value jump.
    bool is_abrupt = false;
    /// The branch whose value a comparison takes at the level itself.
    long closed_branch = on_level;
};

/// The sum with its terms in a fixed order and a first factor of ±1, and the sign that makes that factor positive. So
/// y < 1 and 2 − 2y > 0 have one guard.
inline std::pair<term, int> normalised_sum(term e) {
    graph& g = *e.owner;
    std::map<node_id, term> factors;
    for (std::vector<std::pair<term, term>> pending{{e, number(g, 1)}}; !pending.empty();) {
        const auto [part, weight] = pending.back();
        pending.pop_back();
        const scaled_term split = split_factor(part);
        const term factor = split.factor * weight;
        if (split.rest != none && g[split.rest].kind == op::add && g[split.rest].depends != 0) {
            for (const node_id operand : {g[split.rest].first, g[split.rest].second})
                pending.emplace_back(term{&g, operand}, factor);
        } else if (const auto [known, is_new] = factors.emplace(split.rest, factor); !is_new) {
            known->second = known->second + factor;
        }
    }
    const auto leading = std::ranges::find_if(factors, [&](const auto& entry) {
        return entry.first != none && g[entry.first].depends != 0 && entry.second.is_number() && !entry.second.is(0);
    });
    if (leading == factors.end()) return {e, 1};
    const term scale = leading->second;
    term sum = number(g, 0);
    for (const auto& [rest, factor] : factors)
        sum = sum + (rest == none ? factor / scale : factor / scale * term{&g, rest});
    return {sum, scale->value < 0 ? -1 : 1};
}

class guard_set {
public:
    /// A guard comes after those within its argument. Point values and integrals are not entered.
    guard_set(graph g, const std::vector<node_id>& roots) : nodes(std::move(g)) {
        std::map<std::pair<node_id, std::size_t>, std::size_t> known;
        for (const node_id id : nodes.is_plain ? std::vector<node_id>{} : nodes.needed_by(roots)) {
            const node n = nodes[id];
            if (!n.is_switch()) continue;
            const term a{&nodes, n.first};
            const auto [argument, orientation] =
                n.kind == op::table ? std::pair(a, 1)
                                    : normalised_sum(n.second == none ? a : a - term{&nodes, n.second});
            const std::size_t table = n.kind == op::table ? n.label : none;
            const auto [entry, is_new] = known.emplace(std::pair(argument.id, table), guards.size());
            if (is_new) guards.push_back({argument.id, table, id});
            guard& own = guards[entry->second];
            own.is_abrupt = own.is_abrupt || is_abrupt(nodes, n);
            if (n.kind == op::compare && own.closed_branch == on_level)
                own.closed_branch =
                    holds(n.label, orientation <=> 0) == holds(n.label, std::partial_ordering::equivalent) ? 1 : 0;
            uses_[id] = {entry->second, orientation};
        }
    }

    graph nodes;
    std::vector<guard> guards;

    [[nodiscard]] bool depends(const guard& own, unsigned on) const { return (nodes[own.argument].depends & on) != 0; }

    /// In rising order, to at least the working precision.
    [[nodiscard]] std::span<const wide> levels(const guard& own) const {
        static const wide zero;
        return own.table == none ? std::span(&zero, 1) : std::span(nodes.table(own.table).segments<wide>().knots);
    }

    /// At a level of a table it takes a segment beside it. `slack` is how near a value must be to count as at one.
    [[nodiscard]] long branch_at(const guard& own, const wide& value, const wide& slack = {}) const {
        const std::span<const wide> all = levels(own);
        const auto low = std::lower_bound(all.begin(), all.end(), value - slack) - all.begin();
        const auto high = std::upper_bound(all.begin(), all.end(), value + slack) - all.begin();
        return low == high ? low : own.table == none ? on_level : std::max<long>(low, 1);
    }

    [[nodiscard]] bool is_near_level(const guard& own, const wide& value, const wide& slack) const {
        const std::span<const wide> all = levels(own);
        return std::lower_bound(all.begin(), all.end(), value - slack) !=
               std::upper_bound(all.begin(), all.end(), value + slack);
    }

    [[nodiscard]] bool is_outside(const guard& own, long branch) const {
        return own.table != none && (branch == 0 || branch == std::ssize(levels(own)));
    }

    /// `where` names the place.
    [[noreturn]] void reject_outside(const guard& own, const std::string& where) const {
        throw invalid_problem("the argument of " + describe(nodes, own.source) + " lies outside the table's knots [" +
                              decimal_text(levels(own).front(), 17) + ", " + decimal_text(levels(own).back(), 17) +
                              "] " + where + "; extend the table, or clamp the argument with min and max");
    }

    /// A number for each branch.
    using by_branch = std::function<wide(long)>;
    /// Gives the number of a guard's chosen branch as a term, or nothing if its switches are to stay.
    using selector = std::function<std::optional<term>(std::size_t, const by_branch&)>;

    /// The expression, in a copy of `nodes`, with each switch replaced by its chosen branch. The selector is not asked
    /// about those behind a closed gate. Outside a table its outermost segment goes on.
    [[nodiscard]] term on_branches(term e, const selector& select) const {
        graph& g = *e.owner;
        std::function<term(node_id)> image;
        rewriter replace(g, g, [&](node_id id) -> std::optional<term> {
            const auto use = uses_.find(id);
            if (use == uses_.end()) return std::nullopt;
            const node n = g[id];
            const auto [index, orientation] = use->second;
            if (n.kind == op::table) return segment_of(n, image(n.first), std::bind_front(select, index));
            const std::optional<term> sign = select(
                index, [o = orientation](long branch) { return wide(branch == on_level ? 0 : o * (2 * branch - 1)); });
            if (!sign || n.kind == op::sign) return sign;
            if (n.kind == op::absolute) return *sign * image(n.first);
            if (n.kind == op::compare) return comparison(*sign, n.label, number(g, 0));
            // A tie goes to a constant, of which any power is smooth.
            const std::size_t wins = (n.label == 1 ? greater : less) + (g[n.first].depends == 0 ? 1U : 0U);
            const term test = comparison(*sign, wins, number(g, 0));
            return test.is_number() ? image(test.is(1) ? n.first : n.second)
                                    : choice(test, image(n.first), image(n.second));
        });
        image = std::ref(replace);
        return replace(e.id);
    }

private:
    [[nodiscard]] std::optional<term> segment_of(
        const node& n, term argument, const std::function<std::optional<term>(const by_branch&)>& select) const {
        const lookup_table& table = nodes.table(n.label);
        const table_segments<wide>& all = table.segments<wide>();
        const auto segment = [&](long branch) {
            return static_cast<std::size_t>(std::clamp<long>(branch, 1, std::ssize(all.knots) - 1) - 1);
        };
        const std::optional<term> knot = select([&](long branch) { return all.knots[segment(branch)]; });
        if (!knot) return std::nullopt;
        term sum = number(*argument.owner, 0);
        for (std::size_t k = table.degree() - n.order + 1; k-- > 0;) {
            sum = sum * (argument - *knot) +
                  select([&](long branch) { return table.coefficient(all, segment(branch), n.order, k); }).value();
        }
        return sum;
    }

    /// For each switch, its guard, and the sign of its own argument where the guard is positive.
    std::map<node_id, std::pair<std::size_t, int>> uses_;
};

/// Whether an expression is linear in the symbols that depend on `wanted`, between the points at which its switches
/// turn.
inline bool is_piecewise_linear(term e, unsigned wanted) {
    return std::ranges::all_of(gradient(e, wanted), [&](const partial& p) {
        return (*e.owner)[p.symbol].first == none && gradient({e.owner, p.derivative}, wanted).empty();
    });
}

/// The value of an expression whose only input is the variable.
inline wide value_in_variable(const graph& g, const program& code, const wide& x) {
    return evaluate(g, code, floating_algebra<wide>{}, [&](node_id) { return x; })[0];
}

}  // namespace opim::detail
