#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "opim/output/table.hpp"

namespace opim {

struct plot_options {
    std::string title{};
    /// By default, the name of the variable.
    std::string x_label{};
    std::string y_label{};
    /// By default the scale is logarithmic if the first curve is an error or a residual. It shows absolute values.
    std::optional<bool> log_y{};
    bool log_x = false;
    /// How far a curve on an infinite domain is drawn. By default, as far as the solutions change.
    double reach = std::numeric_limits<double>::infinity();
};

enum class plot_style : std::uint8_t { line, line_and_dots, dots };

namespace detail {

struct plot_series {
    std::string label;
    plot_style style;
    /// The function that it follows, if it is not the user's own list. It is sampled when the plot is written.
    std::optional<quantity_state> source{};
    std::vector<wide> x{};
    std::vector<wide> y{};
    /// Whether it oscillates faster than the picture can show, so that it is drawn as a band.
    bool is_band = false;
};

std::string write_svg(const plot_options& options, std::vector<plot_series> all);

}  // namespace detail

/// Curves on one pair of axes, as a standalone SVG file.
class plot {
public:
    explicit plot(plot_options options = {}) : options_(std::move(options)) {}

    /// A quantity over its solution's domain.
    plot& add(std::string label, const quantity& q) {
        const detail::quantity_state& state = detail::access::state(q);
        if (!(options_.reach > 0)) throw invalid_problem(".reach must be a positive number");
        series_.push_back({std::move(label), plot_style::line, state});
        if (!options_.log_y)
            options_.log_y = series_.size() == 1 && state.kind != detail::quantity_state::measure::value;
        if (options_.x_label.empty()) options_.x_label = state.source->system.variable_name();
        return *this;
    }

    /// The user's own points, such as errors against order.
    plot& add(std::string label, const number_list& x, const number_list& y,
              plot_style style = plot_style::line_and_dots) {
        detail::plot_series added{std::move(label), style};
        for (const expression& value : detail::access::state(x))
            added.x.push_back(detail::listed_value(contents(value), "a point of the curve \"" + added.label + '"'));
        for (const expression& value : detail::access::state(y))
            added.y.push_back(detail::listed_value(contents(value), "a point of the curve \"" + added.label + '"'));
        if (added.x.size() != added.y.size()) {
            throw invalid_problem("the curve \"" + added.label + "\" has " + std::to_string(added.x.size()) +
                                  " x values and " + std::to_string(added.y.size()) + " y values");
        }
        series_.push_back(std::move(added));
        return *this;
    }

    [[nodiscard]] std::string svg() const { return detail::write_svg(options_, series_); }
    void save(const std::string& path) const { detail::save_text(path, svg()); }

private:
    plot_options options_;
    std::vector<detail::plot_series> series_;
};

}  // namespace opim
