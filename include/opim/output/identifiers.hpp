#pragma once

// The user's names as identifiers of exported code.

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

#include "opim/output/notation.hpp"

namespace opim::detail {

inline bool is_reserved(const std::string& name, language dialect) {
    constexpr std::string_view cpp =
        " alignas alignof and and_eq asm auto bitand bitor bool break case catch char char8_t char16_t char32_t class "
        "compl concept"
        " const consteval constexpr constinit const_cast continue co_await co_return co_yield decltype default delete "
        "do double"
        " dynamic_cast else enum explicit export extern false float for friend goto if inline int long mutable "
        "namespace new"
        " noexcept not not_eq nullptr operator or or_eq private protected public register reinterpret_cast requires "
        "return short"
        " signed sizeof static static_assert static_cast struct switch template this thread_local throw true try "
        "typedef typeid"
        " typename typeof union unsigned using virtual void volatile wchar_t while xor xor_eq main std boost errno "
        "assert linux unix"
        " stdin stdout stderr size_t signgam abs acos acosh asin asinh atan atanh cbrt ceil cos cosh erf erfc exp exp2 "
        "exp10 expm1"
        " fabs finite floor gamma ilogb isfinite isinf isnan j0 j1 lgamma log log2 log10 log1p logb lrint lround "
        "nearbyint pow rint"
        " round significand sin sinh sqrt tan tanh tgamma trunc y0 y1 ";
    constexpr std::string_view python =
        " False None True and as assert async await break class continue def del elif else except finally for from "
        "global if import"
        " in is lambda nonlocal not or pass raise return try while with yield math mpmath bisect len reversed "
        "ValueError _elementwise float functools hasattr isinstance object str ";
    const bool like_macro =
        name.size() > 2 && std::none_of(name.begin(), name.end(), [](char c) { return c >= 'a' && c <= 'z'; });
    if (dialect == language::cpp && (like_macro || name.starts_with('_'))) return !name.ends_with('_');
    return (dialect == language::cpp ? cpp : python).find(" " + name + " ") != std::string_view::npos;
}

/// Distinct identifiers for the names. In Mathematica an underscore is a pattern, and capitals belong to the system.
inline std::vector<std::string> identifiers_for(const std::vector<std::string>& names, language dialect) {
    std::vector<std::string> chosen;
    for (std::string name : names) {
        const std::string written = name;
        if (dialect == language::mathematica) {
            std::replace(name.begin(), name.end(), '_', 'U');
            if (name[0] >= 'A' && name[0] <= 'Z') name.insert(0, "f");
        } else if (is_reserved(name, dialect)) {
            name += '_';
        }
        const auto has = [&](const std::vector<std::string>& list) {
            return std::find(list.begin(), list.end(), name) != list.end();
        };
        while (has(chosen) || (name != written && has(names))) name += '1';
        chosen.push_back(name);
    }
    return chosen;
}

}  // namespace opim::detail
