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

inline std::string display(const std::vector<display_row>& rows, language dialect) {
    const bool latex = dialect == language::latex;
    std::string text;
    for (const display_row& row : rows) {
        if (!text.empty()) text += latex ? " \\\\\n" : "\n";
        text += row.left + (latex ? " &" + row.relation + " " + flow(row.parts, 58, " \\\\\n  &\\quad ", true)
                                  : " = " + flow(row.parts));
    }
    return latex ? "\\begin{aligned}\n" + text + "\n\\end{aligned}" : text;
}

}  // namespace opim::detail
