#pragma once

// Copying between graphs, and substitution within one.

#include <concepts>
#include <optional>
#include <string_view>
#include <vector>

#include "opim/expression/functions.hpp"
#include "opim/expression/node_map.hpp"

namespace opim::detail {

constexpr term value_at(term e, term point);

/// Offers a replacement, in the target graph, for a node of the source graph.
template <class Rule>
concept rewrite_rule = std::convertible_to<std::invoke_result_t<Rule&, node_id>, std::optional<term>>;

struct keep_all {
    constexpr std::optional<term> operator()(node_id) const { return std::nullopt; }
};

/// Rebuilds nodes of `source` in `target`, which may be the same graph, and simplifies them on the way.
template <rewrite_rule Rule = keep_all>
class rewriter {
public:
    constexpr rewriter(graph& target, const graph& source, Rule rule = {})
        : target_(&target), source_(&source), rule_(rule), images_(source.size()) {
        spend_steps(source.size() / 4);
        target.slips |= source.slips;
    }

    [[gnu::noinline]] constexpr term operator()(node_id id) {
        node_id image = images_[id];
        if (image == none) {
            const std::optional<term> replacement = rule_(id);
            image = replacement ? replacement->id : rebuild(id).id;
            images_[id] = image;
        }
        return {target_, image};
    }

private:
    constexpr term rebuild(node_id id) {
        const node_id first = (*source_)[id].first;
        const node_id second = (*source_)[id].second;
        if (first == none && target_ == source_) return {target_, id};
        const term a = first == none ? term{} : (*this)(first);
        const term b = second == none ? term{} : (*this)(second);
        return assemble((*source_)[id], a, b);
    }

    [[gnu::noinline]] constexpr term assemble(node n, term a, term b) {
        if (n.kind == op::add) return a + b;
        if (n.kind == op::multiply) return a * b;
        if (n.kind == op::power) return power(a, b);
        if (n.kind == op::function) return apply(n.label, a);
        if (n.kind == op::at) return value_at(a, b);
        if (n.kind == op::literal || (n.kind >= op::variable && n.kind <= op::free_parameter)) {
            n.label = target_->label_for(source_->text(n.label));
        }
        n.first = a.id;
        return make(*target_, n);
    }

    graph* target_;
    const graph* source_;
    Rule rule_;
    node_map images_;
};

#ifdef OPIM_COMPILED
extern template term rewriter<>::operator()(node_id);
#endif

template <rewrite_rule Rule>
constexpr term substitute(term e, Rule rule) {
    return rewriter<Rule>(*e.owner, *e.owner, rule)(e.id);
}

/// Replaces every symbol of one kind.
constexpr term substitute(term e, op kind, term replacement) {
    return substitute(
        e, [=](node_id id) { return (*e.owner)[id].kind == kind ? std::optional<term>(replacement) : std::nullopt; });
}

/// The expression with each named parameter replaced by its value.
constexpr term without_parameters(term e) {
    if (e->first == none) return e;
    return substitute(e, [=](node_id id) -> std::optional<term> {
        const term part{e.owner, id};
        if (part->kind == op::parameter) return without_parameters(part.first());
        return std::nullopt;
    });
}

/// A value at a finite point is pushed down to the unknowns. At infinity the expression stays whole, because only
/// the whole may have a limit.
constexpr term value_at(term e, term point) {
    if (!e.depends(on_variable)) return e;
    if (e->kind == op::unknown || point.depends(on_infinity)) {
        return make(*e.owner, {.kind = op::at, .first = e.id, .second = point.id});
    }
    return substitute(e, [=](node_id id) -> std::optional<term> {
        const term part{e.owner, id};
        if (part->kind == op::variable) return point;
        if (part->kind == op::unknown || !part.depends(on_variable)) return value_at(part, point);
        return std::nullopt;
    });
}

constexpr term integral_of(term e) { return make(*e.owner, {.kind = op::integral, .first = e.id}); }

/// An expression that owns its graph.
struct owned_term {
    graph nodes{};
    node_id root = none;

    constexpr term copy_into(graph& target) const {
        nodes.check_not_moved();
        return rewriter<>(target, nodes)(root);
    }
};

constexpr void require_finite(const owned_term& e, std::string_view role, bool may_be_infinite = false) {
    require_finite(e.nodes, e.root, role, may_be_infinite);
}

}  // namespace opim::detail
