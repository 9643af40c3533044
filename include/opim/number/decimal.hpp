#pragma once

// Numbers to and from text. Nothing here reads the locale.

#include <algorithm>
#include <array>
#include <charconv>
#include <concepts>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "opim/number/floating.hpp"
#include "opim/number/rational.hpp"

namespace opim::detail {

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }

[[noreturn]] inline void reject_decimal(std::string_view text) {
    throw invalid_problem("\"" + std::string(text) + "\" is not a decimal number; write it like 3.14 or -2.5e-8");
}

/// The exponent that follows the 'e' of `text` at `position`.
constexpr long read_exponent(std::string_view text, std::size_t position) {
    const bool negative = position < text.size() && text[position] == '-';
    if (negative || (position < text.size() && text[position] == '+')) ++position;
    if (position == text.size() || text.size() - position > 7) reject_decimal(text);
    long exponent = 0;
    for (; position < text.size(); ++position) {
        if (!is_digit(text[position])) reject_decimal(text);
        exponent = exponent * 10 + (text[position] - '0');
    }
    return negative ? -exponent : exponent;
}

/// Checks decimal text, and returns its value if a `rational` can hold it.
constexpr std::optional<rational> read_decimal(std::string_view text) {
    std::optional<rational> value = rational{};
    long exponent = 0;
    std::size_t digits = 0;
    bool after_point = false;
    const bool negative = text.starts_with('-');
    for (std::size_t i = negative || text.starts_with('+') ? 1 : 0; i < text.size(); ++i) {
        if (text[i] == '.' && !after_point) {
            after_point = true;
        } else if (text[i] == 'e' || text[i] == 'E') {
            exponent += read_exponent(text, i + 1);
            break;
        } else {
            if (!is_digit(text[i])) reject_decimal(text);
            ++digits;
            if (after_point) --exponent;
            if (value) value = rational::checked_product(*value, 10);
            if (value) value = rational::checked_sum(*value, text[i] - '0');
        }
    }
    if (digits == 0) reject_decimal(text);
    for (; value && *value != 0 && exponent != 0; exponent += exponent < 0 ? 1 : -1) {
        value = rational::checked_product(*value, exponent < 0 ? rational{1, 10} : rational{10});
    }
    return value && negative ? -*value : value;
}

/// The decimal of at most 15 digits and 18 places that rounds to `value`. It works in constant evaluation.
constexpr std::optional<rational> short_decimal(double value) {
    std::int64_t scale = 1;
    for (int places = 0; places <= 18; ++places) {
        const double scaled = value * static_cast<double>(scale);
        if (!(scaled < 1e15 && scaled > -1e15)) break;
        const auto whole = static_cast<std::int64_t>(scaled + (scaled < 0 ? -0.5 : 0.5));
        // Both operands are exact, so the quotient is the correctly rounded decimal.
        if (static_cast<double>(whole) / static_cast<double>(scale) == value) return rational{whole, scale};
        if (places < 18) scale *= 10;
    }
    return std::nullopt;
}

/// The shortest text in the given format that reads back as `value`.
template <std::floating_point Float>
std::string shortest_text(Float value, std::chars_format format = std::chars_format::general) {
    std::array<char, 64> buffer{};
    return {buffer.data(), std::to_chars(buffer.data(), buffer.data() + buffer.size(), value, format).ptr};
}

/// Reads decimal text, or hexadecimal text that starts with 0x.
inline wide read_wide(std::string_view text) {
    const std::string terminated(text);
    return wide::from(&mpfr_strtofr, terminated.c_str(), static_cast<char**>(nullptr), 0);
}

/// value = ±0.digits × base^exponent.
struct digit_string {
    std::string sign;
    std::string digits;
    long exponent = 0;
};

inline digit_string digits_of(const wide& value, int base, std::size_t count) {
    digit_string result;
    const std::unique_ptr<char, decltype(&mpfr_free_str)> text(
        mpfr_get_str(nullptr, &result.exponent, base, count, value.get(), MPFR_RNDN), &mpfr_free_str);
    result.digits = text.get();
    if (result.digits.front() == '-') {
        result.sign = "-";
        result.digits.erase(0, 1);
    }
    result.digits.erase(result.digits.find_last_not_of('0') + 1);
    return result;
}

/// Text that `read_wide` turns back into exactly this finite value.
inline std::string hexadecimal_text(const wide& value) {
    const digit_string parts = digits_of(value, 16, static_cast<std::size_t>(value.bits()) / 4 + 2);
    return parts.sign + "0x0." + parts.digits + "0p" + std::to_string(4 * parts.exponent);
}

/// Like printf's %g, for any exponent.
inline std::string decimal_text(const wide& value, int significant) {
    if (is_zero(value)) return "0";
    if (!is_finite(value)) return value > 0 ? "infinity" : value < 0 ? "-infinity" : "NaN";
    auto [sign, digits, point] = digits_of(value, 10, static_cast<std::size_t>(std::max(significant, 1)));
    if (point < -3 || point > std::max(significant, 6)) {
        if (digits.size() > 1) digits.insert(1, 1, '.');
        return sign + digits + "e" + std::to_string(point - 1);
    }
    if (point <= 0) return sign + "0." + std::string(static_cast<std::size_t>(-point), '0') + digits;
    const auto whole = static_cast<std::size_t>(point);
    if (digits.size() > whole) digits.insert(whole, 1, '.');
    digits.resize(std::max(digits.size(), whole), '0');
    return sign + digits;
}

inline wide round_to_digits(const wide& value, int significant) { return read_wide(decimal_text(value, significant)); }

}  // namespace opim::detail
