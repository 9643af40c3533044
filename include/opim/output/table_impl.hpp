#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "opim/number/linkage.hpp"
#include "opim/output/escape.hpp"
#include "opim/output/file.hpp"
#include "opim/output/table.hpp"

namespace opim::detail {

OPIM_ENTRY void save_text(const std::string& path, const std::string& text) {
    check_text_extension(path);
    write_text_file(path, text);
}

OPIM_ENTRY wide listed_value(const owned_term& constant, const std::string& role) {
    require_finite(constant.nodes, constant.root, role);
    if ((constant.nodes[constant.root].depends & ~unsigned{on_infinity}) != 0) {
        throw invalid_problem(describe(constant.nodes, constant.root) +
                              " is listed among numbers, but is not a constant");
    }
    const node& n = constant.nodes[constant.root];
    const scoped_bits precision(n.kind == op::literal ? 64 + 4 * static_cast<long>(constant.nodes.text(n.label).size())
                                                      : bits_for_digits(1100));
    return point_value(constant.nodes, constant.root);
}

OPIM_ENTRY wide quantity_at(const quantity_state& q, const owned_term& point) {
    const scoped_bits precision(q.source->bits);
    if (q.kind == quantity_state::measure::residual) return largest_residual(q.source, point);
    const wide value = curve_value(*q.curve, point);
    return q.reference ? absolute(value - curve_value(*q.reference, point)) : value;
}

inline std::vector<std::string> cells_of(const table_column& column, table_format format, int digits) {
    const std::string& label = column.label;
    std::vector<std::string> cells{format == table_format::latex      ? latex_text(label)
                                   : format == table_format::csv      ? csv_text(label)
                                   : format == table_format::markdown ? markdown_text(label)
                                                                      : escaped(label)};
    for (const wide& value : column.cells) {
        const std::string text = decimal_text(value, std::min(digits, column.digits));
        const std::string latex = is_finite(value) ? latex_number(text) : value < 0 ? "-\\infty" : "\\infty";
        cells.push_back(format == table_format::latex ? "$" + latex + "$" : text);
    }
    if (format == table_format::markdown) cells.insert(cells.begin() + 1, "---:");
    std::size_t width = 0;
    for (const std::string& cell : cells) width = std::max(width, shown_length(cell));
    for (std::string& cell : cells) cell.insert(0, format == table_format::csv ? 0 : width - shown_length(cell), ' ');
    return cells;
}

OPIM_ENTRY std::string write_table(const std::vector<table_column>& columns, table_format format, int digits) {
    const bool latex = format == table_format::latex;
    const bool markdown = format == table_format::markdown;
    const char* separator = latex ? " & " : markdown ? " | " : format == table_format::csv ? "," : "  ";
    std::vector<std::string> rows;
    for (const table_column& column : columns) {
        const std::vector<std::string> cells = cells_of(column, format, digits);
        const bool first = rows.empty();
        rows.resize(cells.size());
        for (std::size_t i = 0; i < cells.size(); ++i) rows[i] += (first ? "" : separator) + cells[i];
    }
    std::string text;
    for (std::size_t i = 0; i < rows.size(); ++i) {
        text += (markdown ? "| " + rows[i] + " |" : rows[i]) + (latex ? " \\\\\n" : "\n");
        if (latex && i == 0) text += "\\hline\n";
    }
    return latex ? "\\begin{tabular}{" + std::string(columns.size(), 'r') + "}\n\\hline\n" + text +
                       "\\hline\n\\end{tabular}\n"
                 : text;
}

}  // namespace opim::detail
