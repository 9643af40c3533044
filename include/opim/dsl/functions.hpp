#pragma once

// The functions of the DSL.

#include <string>
#include <utility>

#include "opim/dsl/expression.hpp"

namespace opim {

#define OPIM_DSL_FUNCTION(name)                                              \
    template <detail::dsl_tree T>                                            \
    constexpr auto name(const T& argument) {                                 \
        constexpr std::size_t row = detail::function_index(#name);           \
        return detail::make_call({detail::callee::function, row}, argument); \
    }
OPIM_DSL_FUNCTION(exp)
OPIM_DSL_FUNCTION(log)
OPIM_DSL_FUNCTION(sin)
OPIM_DSL_FUNCTION(cos)
OPIM_DSL_FUNCTION(tan)
OPIM_DSL_FUNCTION(sinh)
OPIM_DSL_FUNCTION(cosh)
OPIM_DSL_FUNCTION(tanh)
OPIM_DSL_FUNCTION(asin)
OPIM_DSL_FUNCTION(acos)
OPIM_DSL_FUNCTION(atan)
OPIM_DSL_FUNCTION(erf)
#undef OPIM_DSL_FUNCTION

template <class Base, class Exponent>
requires detail::involves_tree<Base, Exponent>
constexpr auto pow(const Base& base, const Exponent& exponent) {
    return detail::make_call({detail::callee::power}, base, exponent);
}

template <detail::dsl_tree T>
constexpr auto sqrt(const T& argument) {
    return opim::pow(argument, rational{1, 2});
}

/// The total derivative of the given order.
template <detail::operand T, std::integral Order = int>
constexpr auto d(const T& e, Order order = 1) {
    if (std::cmp_less(order, 0)) {
        throw invalid_problem("d(e, " + std::to_string(order) + ") has a negative order; it must be 0 or more");
    }
    if (std::cmp_greater(order, limits::derivative_order)) {
        throw limit_exceeded("d(e, " + std::to_string(order) + ") is above the limit of order " +
                             std::to_string(limits::derivative_order));
    }
    return detail::make_call({detail::callee::derivative, static_cast<std::size_t>(order)}, e);
}

template <detail::operand T, detail::dsl_tree Variable, class... Order>
constexpr expression d(const T&, const Variable&, const Order&...) {
    static_assert(!detail::dsl_tree<Variable>,
                  "opim: d takes no variable; write d(y), or d(y, 2) for the second derivative");
    return {};
}

/// The integral over the problem's domain.
template <detail::operand T>
constexpr auto integral(const T& e) {
    return detail::make_call({detail::callee::integral}, e);
}

}  // namespace opim
