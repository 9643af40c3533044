#pragma once

#include <cstdint>
#include <ostream>
#include <string>
#include <utility>
#include <vector>

#include "opim/output/quantity.hpp"

namespace opim {

enum class table_format : std::uint8_t { text, markdown, csv, latex };

namespace detail {

struct table_column {
    std::string label;
    std::vector<wide> cells{};
    /// No more digits are shown than the cells have.
    int digits = limits::digits;
};

std::string write_table(const std::vector<table_column>& columns, table_format format, int digits);
void save_text(const std::string& path, const std::string& text);

}  // namespace detail

/// Columns of numbers beside a first column of points.
class table {
public:
    table(std::string label, const number_list& points) : points_(detail::access::state(points)) {
        add(std::move(label), points);
    }

    /// A column of a quantity at the points.
    table& add(std::string label, const quantity& q) {
        const detail::quantity_state& state = detail::access::state(q);
        detail::table_column column{std::move(label), {}, state.source->digits};
        for (const expression& x : points_) column.cells.push_back(detail::quantity_at(state, contents(x)));
        columns_.push_back(std::move(column));
        return *this;
    }

    /// A column of the user's numbers, one for each point.
    table& add(std::string label, const number_list& values) {
        detail::table_column column{std::move(label)};
        for (const expression& value : detail::access::state(values))
            column.cells.push_back(
                detail::listed_value(contents(value), "a cell of the column \"" + column.label + '"'));
        if (column.cells.size() != points_.size()) {
            throw invalid_problem("the column \"" + column.label + "\" has " + std::to_string(column.cells.size()) +
                                  " values for " + std::to_string(points_.size()) + " rows");
        }
        columns_.push_back(std::move(column));
        return *this;
    }

    [[nodiscard]] std::string str(table_format format = table_format::text, int digits = 6) const {
        return detail::write_table(columns_, format, digits);
    }

    void save(const std::string& path, table_format format, int digits = 17) const {
        detail::save_text(path, str(format, digits));
    }

    friend std::ostream& operator<<(std::ostream& out, const table& t) {
        return out << t.str(table_format::text, static_cast<int>(out.precision()));
    }

private:
    std::vector<expression> points_;
    std::vector<detail::table_column> columns_;
};

}  // namespace opim
