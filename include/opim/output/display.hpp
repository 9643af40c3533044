#pragma once

// Sums broken into lines.

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

#include "opim/output/notation.hpp"

namespace opim::detail {

/// About how many characters wide LaTeX sets the text. A command counts as a letter or two, and markup as nothing.
inline std::size_t set_width(const std::string& text) {
    std::size_t width = 0;
    bool in_command = false;
    for (const char c : text) {
        const bool letter = c >= 'a' && c <= 'z';
        if (c == '\\' || (!(in_command && letter) && std::string_view("{}_^ ,").find(c) == std::string_view::npos))
            ++width;
        if (c == '+' || c == '-') ++width;
        in_command = c == '\\' || (in_command && letter);
    }
    return width;
}

/// Joins the parts with spaces, and with `line_break` wherever a line would pass `width`.
inline std::string flow(const std::vector<std::string>& parts, std::size_t width = none,
                        const std::string& line_break = "\n", bool latex = false) {
    std::string text;
    std::size_t used = 0;
    for (const std::string& part : parts) {
        const std::size_t size = latex ? set_width(part) : part.size();
        const bool breaks = used > 0 && used + size > width;
        text += (text.empty() ? "" : breaks ? line_break : " ") + part;
        used = (breaks ? 0 : used + 1) + size;
    }
    return text;
}

/// `left = sum`, in each of the rows.
struct display_row {
    std::string left;
    std::vector<std::string> parts;
    std::string relation = "=";
};

/// Text of up to 120 characters stays on one line, and longer text fills lines of 100. LaTeX fills an article's line.
inline constexpr std::size_t longest_single_line = 120;
inline constexpr std::size_t text_width = 100;
inline constexpr std::size_t latex_width = 58;

inline bool needs_breaks(const std::vector<std::string>& parts, language dialect) {
    return dialect == language::latex ? set_width(flow(parts)) > latex_width : flow(parts).size() > longest_single_line;
}

inline std::string display(const std::vector<display_row>& rows, language dialect) {
    // The lines of a display that fit on an article's page.
    constexpr std::ptrdiff_t lines_on_page = 34;
    const bool latex = dialect == language::latex;
    std::string text;
    for (const display_row& row : rows) {
        if (!text.empty()) text += latex ? " \\\\\n" : "\n";
        text += row.left + (latex ? " &" : " ") + row.relation + " ";
        text += latex ? flow(row.parts, latex_width, " \\\\\n  &\\quad ", true)
                      : flow(row.parts, needs_breaks(row.parts, dialect) ? text_width : none, "\n    ");
    }
    if (!latex) return text;
    if (std::ranges::count(text, '\n') < lines_on_page) return "\\begin{aligned}\n" + text + "\n\\end{aligned}";
    return "\\begingroup\\allowdisplaybreaks\n\\begin{align*}\n" + text + "\n\\end{align*}\n\\endgroup";
}

/// Adds (sum of the products) × the term `form` to the parts of a sum. It stays in parts, so that a line can break
/// inside it.
inline void add_factored(std::vector<std::string>& parts, const std::vector<signed_product>& products,
                         const shape& form, const notation& style) {
    if (products.empty()) return;
    std::vector<std::string> added =
        style.signed_terms(products.size() == 1 ? std::vector{style.times(products[0], form)} : products);
    if (products.size() > 1) {
        added.front().insert(0, "(");
        added.back() = style.product(style.times({false, {added.back() + ")"}}, form).factors);
    }
    if (!parts.empty())
        added.front() = added.front().starts_with('-') ? "- " + added.front().substr(1) : "+ " + added.front();
    parts.insert(parts.end(), added.begin(), added.end());
}

inline std::string range_text(const wide& from, const wide& to, const notation& style) {
    const bool latex = style.dialect == language::latex;
    const std::string below = latex ? " \\le " : " <= ";
    const auto end = [&](const wide& x) {
        return is_finite(x) || !latex ? style.number(x) : std::string(x < 0 ? "-\\infty" : "\\infty");
    };
    return (latex ? "\\quad " : "for ") + end(from) + below + style.variable + below + end(to);
}

}  // namespace opim::detail
