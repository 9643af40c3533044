#pragma once

// A branch as a bifurcation diagram or a table. `measure` is any number of a solution, such as y(0.5).

#include <string>
#include <vector>

#include "opim/output/plot.hpp"
#include "opim/solve/branches.hpp"

namespace opim {
namespace detail {

template <result_number Number>
std::vector<Number> values_along(const std::vector<solution<Number>>& solutions, const expression& e) {
    std::vector<Number> values;
    for (const solution<Number>& s : solutions) values.push_back(s.value(e));
    return values;
}

inline std::string label_for(const expression& e) { return describe(contents(e).nodes, contents(e).root); }

}  // namespace detail

template <result_number Number>
table branch_table(const branch<Number>& traced, const expression& measure) {
    table data(detail::label_for(traced.traced()), detail::values_along(traced.points(), traced.traced()));
    return data.add(detail::label_for(measure), detail::values_along(traced.points(), measure));
}

template <result_number Number>
plot bifurcation_diagram(const branch<Number>& traced, const expression& measure, plot_options options = {}) {
    if (options.x_label.empty()) options.x_label = detail::label_for(traced.traced());
    if (options.y_label.empty()) options.y_label = detail::label_for(measure);
    plot diagram(std::move(options));
    diagram.add("solutions", detail::values_along(traced.points(), traced.traced()),
                detail::values_along(traced.points(), measure), plot_style::line);
    if (traced.folds().empty()) return diagram;
    return diagram.add("folds", detail::values_along(traced.folds(), traced.traced()),
                       detail::values_along(traced.folds(), measure), plot_style::dots);
}

}  // namespace opim
