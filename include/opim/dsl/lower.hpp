#pragma once

// The one transform from a YAP tree into the graph. Nothing after it depends on the type of an equation.

#include <algorithm>
#include <cmath>
#include <string>

#include "opim/dsl/tree.hpp"
#include "opim/expression/print.hpp"

namespace opim::detail {

/// A built-in float means the decimal that was typed. If its type cannot have preserved one, it means its binary
/// value, and is marked for a warning.
template <std::floating_point Float>
term typed_decimal(graph& g, Float value) {
    const scoped_bits every_bit(std::numeric_limits<Float>::digits);
    const wide number = wide::from(&mpfr_set_ld, static_cast<long double>(value));
    if (!is_finite(number)) return non_finite(g, number);
    const std::string text = shortest_text(value, std::chars_format::scientific);
    const auto digits = std::count_if(text.begin(), std::find(text.begin(), text.end(), 'e'), is_digit);
    if (digits <= std::numeric_limits<Float>::digits10) return decimal(g, text);
    return rounded_constant(g, hexadecimal_text(number), std::numeric_limits<Float>::digits);
}

/// A point may hold free parameters, and an argument that varies may not.
constexpr bool is_argument(term e) {
    if (e.depends(on_eps)) return false;
    return !e.depends(on_unknown) ||
           (!e.depends(on_variable) &&
            std::ranges::all_of(e.owner->needed_by({e.id}), [&](node_id id) { return (*e.owner)[id].kind < op::at; }));
}

/// `role` names what takes it.
constexpr void require_test(term e, std::string_view role) {
    if (!is_test(*e.owner, e.id))
        throw invalid_problem(std::string(role) + " takes comparisons such as x < 1, but is given " + describe(e));
}

/// The derivative of a power or of an inverse function is restricted as that is, but a logarithm's is not, and a
/// constant's is 0.
constexpr term written_derivative(term e, std::size_t times) {
    graph& g = *e.owner;
    const term result = total_derivative(e, times);
    if (!e->is_partial) return result;
    const std::vector<node_id> kept = g.needed_by({result.id}, true);
    for (const node_id id : g.needed_by({e.id}, true)) {
        const term part{&g, id};
        const bool is_log = part->kind == op::function && part->label == function_index("log");
        const bool can_vanish =
            part->kind == op::table || (is_restriction(part) && (is_log || !part.depends(on_variable)));
        if (can_vanish && !std::binary_search(kept.begin(), kept.end(), id)) note_dropped(g, id);
    }
    return result;
}

// The next three are templates only so that opim::opim can build them once.
template <class = void>
[[gnu::noinline]] constexpr term lower_atom(graph& g, const atom& a) {
    if (a.kind == op::number) return number(g, a.fraction);
    if (a.kind == op::variable || a.kind == op::unknown) return named(g, a.kind, a.name.data());
    if (a.kind != op::literal) return make(g, {.kind = a.kind});
    if (a.type_digits == std::numeric_limits<double>::digits10) {
        if (const auto typed = short_decimal(static_cast<double>(a.floating_value))) return number(g, *typed);
        return typed_decimal(g, static_cast<double>(a.floating_value));
    }
    if (a.type_digits == 0) return decimal(g, shortest_text(a.floating_value, std::chars_format::fixed));
    if (a.type_digits == std::numeric_limits<float>::digits10)
        return typed_decimal(g, static_cast<float>(a.floating_value));
    return typed_decimal(g, a.floating_value);
}

template <class = void>
[[gnu::noinline]] constexpr term lower_call(callee f, term a, term b = {}) {
    require_finite(*a.owner, a.id, "the argument of a function");
    if (f.kind == callee::power) require_finite(*b.owner, b.id, "an exponent");
    if (f.kind == callee::extreme) require_finite(*b.owner, b.id, "the argument of a function");
    if (f.kind == callee::function) return apply(f.index, a);
    if (f.kind == callee::power) return power(a, b);
    if (f.kind == callee::absolute) return absolute_value(a);
    if (f.kind == callee::sign) return sign_of(a);
    if (f.kind == callee::extreme) return extreme_of(a, b, f.index == 1);
    if (f.kind == callee::derivative && f.index > 0 && a->kind == op::at) a.owner->slips |= derivative_of_value;
    if (f.kind == callee::derivative) return written_derivative(a, f.index);
    if (f.kind == callee::integral) return integral_of(a);
    if (!is_argument(b) || (f.kind == callee::jump && b.depends(on_variable))) {
        throw invalid_problem(
            describe(a) + " is evaluated at " + describe(b) + ", but a point must be a constant, a free parameter" +
            (f.kind == callee::jump ? " or an expression of those" : " or a function of the variable alone"));
    }
    require_finite(*b.owner, b.id, "a point", true);
    return f.kind == callee::jump ? make(*a.owner, {.kind = op::jump, .first = a.id, .second = b.id}) : value_at(a, b);
}

template <class = void>
[[gnu::noinline]] constexpr term lower_operator(expr_kind kind, term a, term b) {
    require_finite(*a.owner, a.id, "a coefficient");
    require_finite(*b.owner, b.id, "a coefficient");
    if (kind == expr_kind::plus) return a + b;
    if (kind == expr_kind::minus) return a - b;
    if (kind == expr_kind::multiplies) return a * b;
    if (kind == expr_kind::divides) return a / b;
    if (kind == expr_kind::less || kind == expr_kind::greater)
        return comparison(a, kind == expr_kind::less ? less : greater, b);
    if (is_relation(kind)) return comparison(a, kind == expr_kind::less_equal ? at_most : at_least, b);
    for (const term operand : {a, b}) require_test(operand, kind == expr_kind::logical_and ? "&&" : "||");
    return kind == expr_kind::logical_and ? gated(a, b) : a + gated(a, b, true);
}

#ifdef OPIM_COMPILED
extern template term lower_atom<>(graph&, const atom&);
extern template term lower_call<>(callee, term, term);
extern template term lower_operator<>(expr_kind, term, term);
#endif

struct lowering {
    graph* target;

    template <expr_kind Kind, class Tuple>
    constexpr term operator()(const tree<Kind, Tuple>& e) const {
        using boost::hana::at_c;
        if constexpr (Kind == expr_kind::terminal) {
            return from_value(at_c<0>(e.elements));
        } else if constexpr (Kind == expr_kind::negate) {
            const term negated = (*this)(at_c<0>(e.elements));
            require_finite(*target, negated.id, "a coefficient");
            return -negated;
        } else if constexpr (Kind != expr_kind::call) {
            if constexpr (Kind == expr_kind::multiplies || Kind == expr_kind::divides) {
                note_zero(at_c<0>(e.elements));
                note_zero(at_c<1>(e.elements));
            }
            const term left = (*this)(at_c<0>(e.elements));
            return lower_operator(Kind, left, (*this)(at_c<1>(e.elements)));
        } else {
            const callee f = at_c<0>(at_c<0>(e.elements).elements);
            const term first = (*this)(at_c<1>(e.elements));
            if constexpr (decltype(boost::hana::length(e.elements))::value == 3) {
                if (f.kind == callee::power) note_zero(at_c<2>(e.elements));
                return lower_call(f, first, (*this)(at_c<2>(e.elements)));
            } else {
                return lower_call(f, first);
            }
        }
    }

    template <dsl_tree Operand>
    constexpr void note_zero(const Operand& e) const {
        if constexpr (std::same_as<Operand, leaf<atom>>) {
            if (boost::hana::at_c<0>(e.elements).is_integer_zero) target->slips |= zero_factor;
        }
    }

    [[nodiscard]] constexpr term from_value(const atom& a) const { return lower_atom(*target, a); }
    [[nodiscard]] constexpr term from_value(const owned_term& e) const { return e.copy_into(*target); }
};

template <class T>
constexpr term lower(graph& target, const T& value) {
    if constexpr (dsl_tree<T>) {
        return boost::yap::transform_strict(as_tree(value), lowering{&target});
    } else {
        return lower(target, capture(value));
    }
}

template <class T>
constexpr owned_term own(const T& value) {
    owned_term result;
    result.root = lower(result.nodes, value).id;
    return result;
}

}  // namespace opim::detail
