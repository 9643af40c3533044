#pragma once

// The user's titles and labels as inert text in each format, and writing a file.

#include <algorithm>
#include <fstream>
#include <initializer_list>
#include <string>
#include <string_view>
#include <utility>

#include "opim/number/errors.hpp"

namespace opim::detail {

/// Control characters become spaces in every format.
inline std::string escaped(std::string_view text, std::initializer_list<std::pair<char, std::string_view>> table = {}) {
    std::string result;
    for (const char c : text) {
        const auto* entry = std::find_if(table.begin(), table.end(), [&](const auto& pair) { return pair.first == c; });
        if (entry != table.end()) {
            result += entry->second;
        } else {
            result += static_cast<unsigned char>(c) < ' ' ? ' ' : c;
        }
    }
    return result;
}

inline std::string xml_text(std::string_view text) {
    return escaped(text, {{'&', "&amp;"}, {'<', "&lt;"}, {'>', "&gt;"}, {'"', "&quot;"}});
}

inline std::string latex_text(std::string_view text) {
    return escaped(text, {{'&', "\\&"},
                          {'%', "\\%"},
                          {'$', "\\$"},
                          {'#', "\\#"},
                          {'_', "\\_"},
                          {'{', "\\{"},
                          {'}', "\\}"},
                          {'~', "\\textasciitilde{}"},
                          {'^', "\\textasciicircum{}"},
                          {'\\', "\\textbackslash{}"},
                          {'<', "\\textless{}"},
                          {'>', "\\textgreater{}"},
                          {'|', "\\textbar{}"},
                          {'[', "{[}"},
                          {'*', "{*}"}});
}

inline std::string markdown_text(std::string_view text) {
    return escaped(text, {{'|', "\\|"},
                          {'\\', "\\\\"},
                          {'*', "\\*"},
                          {'_', "\\_"},
                          {'`', "\\`"},
                          {'[', "\\["},
                          {'$', "\\$"},
                          {'~', "\\~"},
                          {'<', "&lt;"},
                          {'&', "&amp;"}});
}

/// A leading apostrophe keeps a spreadsheet from running a label as a formula.
inline std::string csv_text(std::string_view text) {
    std::string field = escaped(text, {{'"', "\"\""}});
    const std::size_t first = field.find_first_not_of(' ');
    if (first != std::string::npos && std::string_view("=+-@").find(field[first]) != std::string_view::npos)
        field.insert(0, "'");
    return field.find_first_of(",;\"") == std::string::npos ? field : '"' + field + '"';
}

/// The characters of UTF-8 text.
inline std::size_t shown_length(std::string_view text) {
    return static_cast<std::size_t>(std::count_if(
        text.begin(), text.end(), [](char c) { return (static_cast<unsigned char>(c) & 0xC0U) != 0x80U; }));
}

inline void write_text_file(const std::string& path, const std::string& text) {
    std::ofstream file(path, std::ios::binary);
    file << text;
    file.close();
    if (!file) throw error("cannot write the file " + path + "; check that its folder exists and is writable");
}

}  // namespace opim::detail
