#pragma once

// The user's titles and labels as inert text in each format.

#include <algorithm>
#include <boost/locale/utf.hpp>
#include <initializer_list>
#include <iterator>
#include <string>
#include <string_view>
#include <utility>

namespace opim::detail {

/// The characters of text in UTF-8. Text that is not valid UTF-8 is read as Latin-1.
inline std::u32string characters_of(std::string_view text) {
    namespace utf = boost::locale::utf;
    std::u32string characters;
    for (auto next = text.begin(); next != text.end();) {
        const utf::code_point c = utf::utf_traits<char>::decode(next, text.end());
        if (c == utf::illegal || c == utf::incomplete) {
            characters.clear();
            for (const char byte : text) characters += static_cast<unsigned char>(byte);
            break;
        }
        characters += static_cast<char32_t>(c);
    }
    return characters;
}

inline std::string utf8_of(std::u32string_view characters) {
    std::string text;
    for (const char32_t c : characters) boost::locale::utf::utf_traits<char>::encode(c, std::back_inserter(text));
    return text;
}

/// The result is UTF-8. Control characters, and the two others that XML forbids, become spaces in every format.
inline std::string escaped(std::string_view text,
                           std::initializer_list<std::pair<char32_t, std::string_view>> table = {}) {
    std::string result;
    for (const char32_t c : characters_of(text)) {
        const auto* entry = std::find_if(table.begin(), table.end(), [&](const auto& pair) { return pair.first == c; });
        const bool is_control = c < ' ' || (c >= 0x7F && c < 0xA0) || c == 0xFFFE || c == 0xFFFF;
        result += entry != table.end() ? std::string(entry->second) : is_control ? " " : utf8_of({&c, 1});
    }
    return result;
}

inline std::string xml_text(std::string_view text) {
    return escaped(text, {{'&', "&amp;"}, {'<', "&lt;"}, {'>', "&gt;"}, {'"', "&quot;"}});
}

/// Math mode for a character that pdfLaTeX cannot set as text, or nothing.
inline std::string latex_math(char32_t c) {
    // Each character is followed by its LaTeX, up to the next space.
    constexpr std::u32string_view table =
        U"α\\alpha β\\beta γ\\gamma δ\\delta ε\\varepsilon ϵ\\epsilon ζ\\zeta η\\eta θ\\theta ϑ\\vartheta ι\\iota "
        U"κ\\kappa λ\\lambda μ\\mu ν\\nu ξ\\xi οo π\\pi ρ\\rho ς\\varsigma σ\\sigma τ\\tau υ\\upsilon φ\\varphi "
        U"ϕ\\phi χ\\chi ψ\\psi ω\\omega ΑA ΒB Γ\\Gamma Δ\\Delta ∆\\Delta ΕE ΖZ ΗH Θ\\Theta ΙI ΚK Λ\\Lambda ΜM ΝN "
        U"Ξ\\Xi ΟO Π\\Pi ΡP Σ\\Sigma ΤT Υ\\Upsilon Φ\\Phi ΧX Ψ\\Psi Ω\\Omega "
        U"⁰^0 ¹^1 ²^2 ³^3 ⁴^4 ⁵^5 ⁶^6 ⁷^7 ⁸^8 ⁹^9 ⁺^+ ⁻^- ⁽^( ⁾^) ⁿ^n ⁱ^i ˣ^x ′^\\prime ″^{\\prime\\prime} "
        U"‴^{\\prime\\prime\\prime} ₀_0 ₁_1 ₂_2 ₃_3 ₄_4 ₅_5 ₆_6 ₇_7 ₈_8 ₉_9 ₊_+ ₋_- ₙ_n ᵢ_i "
        U"−- ≤\\le ≥\\ge ≠\\ne ≈\\approx ∞\\infty ∂\\partial √\\surd ∫\\int ∑\\sum ∇\\nabla ‖\\| ⋅\\cdot ";
    const std::size_t start = c < 0x80 ? std::u32string_view::npos : table.find(c);
    if (start == std::u32string_view::npos) return {};
    return utf8_of(table.substr(start + 1, table.find(' ', start) - start - 1));
}

inline std::string latex_plain_text(std::string_view text) {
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

/// Text mode, with each run of Greek letters, signs, superscripts and subscripts in math mode.
inline std::string latex_text(std::string_view text) {
    std::string result;
    bool in_math = false;
    for (const char32_t c : characters_of(text)) {
        const std::string math = latex_math(c);
        if (math.empty() == in_math) result += '$';
        in_math = !math.empty();
        // Each script gets an empty base, since two on one base are an error.
        result += !in_math                           ? latex_plain_text(utf8_of({&c, 1}))
                  : math[0] == '^' || math[0] == '_' ? "{}" + math
                  : math[0] == '\\'                  ? math
                                                     : "{" + math + "}";
    }
    return in_math ? result + '$' : result;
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

inline std::size_t shown_length(std::string_view text) { return characters_of(text).size(); }

}  // namespace opim::detail
