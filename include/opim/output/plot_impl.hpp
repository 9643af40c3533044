#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "opim/number/linkage.hpp"
#include "opim/output/axis.hpp"
#include "opim/output/escape.hpp"
#include "opim/output/plot.hpp"
#include "opim/solution/analysis.hpp"

namespace opim::detail {

OPIM_ENTRY plot_series sample_quantity(std::string label, const quantity_state& q, double reach) {
    if (!(reach > 0) || !std::isfinite(reach)) throw invalid_problem(".reach must be a positive number");
    const solution_state& s = *q.source;
    const scoped_bits precision(s.bits);
    const wide left = is_finite(s.lower) ? s.lower : (is_finite(s.upper) ? s.upper : wide{}) - wide(reach);
    const wide right = is_finite(s.upper) ? s.upper : (is_finite(s.lower) ? s.lower : wide{}) + wide(reach);
    // The solution's own pieces add points where it changes quickly.
    std::vector<wide> points =
        s.formula ? std::vector<wide>{}
                  : sample_points(breaks_of(s), std::clamp<std::size_t>(4000 / s.pieces.size(), 2, 24));
    std::erase_if(points, [&](const wide& x) { return x <= left || x >= right; });
    for (int i = 0; i <= 300; ++i) points.push_back(piece<wide>{left, right}.position(wide(i - 150) / 150));
    std::sort(points.begin(), points.end());
    plot_series result{std::move(label), plot_style::line, true};
    for (const wide& x : points) {
        owned_term point;
        point.root = constant_of(point.nodes, x).id;
        result.x.push_back(x);
        try {
            result.y.push_back(quantity_at(q, point));
        } catch (const invalid_problem&) {
            // A singular point leaves a gap.
            result.y.emplace_back(unbounded);
        }
    }
    return result;
}

class svg_writer {
public:
    svg_writer(const plot_options& options, const std::vector<plot_series>& all)
        : options_(&options),
          all_(&all),
          log_y_(options.log_y.value_or(false)),
          x_(range_of(&plot_series::x, options.log_x, false)),
          y_(range_of(&plot_series::y, log_y_, true)) {
        for (const axis::tick& mark : y_.ticks())
            left_ = std::max(left_,
                             44 + 7.0 * static_cast<double>(log_y_ ? 6 : std::min<std::size_t>(mark.label.size(), 24)));
    }

    [[nodiscard]] std::string write() const {
        std::size_t longest = 0;
        for (const plot_series& series : *all_) longest = std::max(longest, shown_length(series.label));
        const std::string size_x =
            pixels(left_ + width + (longest == 0 ? 30 : 70 + 7.5 * static_cast<double>(longest)));
        const std::string size_y = pixels(top + std::max(height + 56, 22.0 * static_cast<double>(all_->size() + 1)));
        std::string svg = R"(<svg xmlns="http://www.w3.org/2000/svg" width=")" + size_x + R"(" height=")" + size_y +
                          R"(" viewBox="0 0 )" + size_x + " " + size_y +
                          R"(" font-family="sans-serif" font-size="13">)" + "\n<title>" + xml_text(options_->title) +
                          "</title>\n" + R"(<rect width="100%" height="100%" fill="white"/>)" + "\n";
        for (const axis::tick& mark : x_.ticks()) {
            svg += path("M" + at(mark.share, 0) + "L" + at(mark.share, 1), R"(stroke="#e4e4e4")") +
                   text(left_ + mark.share * width, top + height + 20, "middle", mark.label);
        }
        for (const axis::tick& mark : y_.ticks()) {
            svg += path("M" + at(0, mark.share) + "L" + at(1, mark.share), R"(stroke="#e4e4e4")") +
                   text(left_ - 8, top + (1 - mark.share) * height + 4, "end", mark.label);
        }
        svg += path("M" + at(0, 0) + "L" + at(1, 0) + "L" + at(1, 1) + "L" + at(0, 1) + "Z", R"(stroke="#444")");
        svg += text(left_ + width / 2, 26, "middle", xml_text(options_->title), R"( font-size="16")");
        svg += text(left_ + width / 2, top + height + 44, "middle", xml_text(options_->x_label));
        svg += text(-(top + height / 2), 22, "middle", xml_text(options_->y_label), " transform=\"rotate(-90)\"");
        for (std::size_t i = 0; i < all_->size(); ++i) svg += draw(i);
        return svg + "</svg>\n";
    }

private:
    static constexpr double width = 520;
    static constexpr double height = 340;
    static constexpr double top = 44;

    [[nodiscard]] axis range_of(std::vector<wide> plot_series::*values, bool logarithmic, bool vertical) const {
        std::optional<wide> low;
        std::optional<wide> high;
        for (const plot_series& series : *all_) {
            std::vector<wide> drawn;
            for (const wide& value : series.*values) {
                if (const std::optional<wide> c = axis::coordinate(value, logarithmic)) drawn.push_back(*c);
            }
            if (drawn.empty()) continue;
            std::sort(drawn.begin(), drawn.end());
            // An error vanishes at its conditions, and those few points must not set the scale.
            const bool trims = logarithmic && vertical && series.sampled;
            const wide least = trims ? std::max(drawn.front(), drawn[drawn.size() / 20] - 1) : drawn.front();
            low = std::min(low.value_or(least), least);
            high = std::max(high.value_or(drawn.back()), drawn.back());
        }
        // A function fills its domain, but a list of points needs room at the sides.
        const bool listed =
            std::all_of(all_->begin(), all_->end(), [](const plot_series& series) { return !series.sampled; });
        return {logarithmic, low.value_or(0), high.value_or(1), vertical || listed};
    }

    static std::string pixels(double value) {
        return shortest_text(std::round(value * 10) / 10, std::chars_format::fixed);
    }
    [[nodiscard]] std::string at(double x, double y) const {
        return pixels(left_ + x * width) + " " + pixels(top + (1 - y) * height);
    }

    static std::string path(const std::string& points, const std::string& style) {
        return R"(<path d=")" + points + R"(" fill="none" )" + style + "/>\n";
    }

    static std::string text(double x, double y, const std::string& anchor, const std::string& content,
                            const std::string& style = "") {
        return R"(<text x=")" + pixels(x) + R"(" y=")" + pixels(y) + R"(" text-anchor=")" + anchor + '"' + style + ">" +
               content + "</text>\n";
    }

    /// Okabe and Ito's colours, which colour-blind readers can tell apart, each with its own dashes.
    [[nodiscard]] std::string draw(std::size_t index) const {
        constexpr std::array<const char*, 7> colours{"#0072B2", "#D55E00", "#009E73", "#CC79A7",
                                                     "#000000", "#E69F00", "#56B4E9"};
        constexpr std::array<const char*, 4> dashes{"none", "8 4", "2 3", "9 3 2 3"};
        const plot_series& series = (*all_)[index];
        const double key = 1 - (14 + 22 * static_cast<double>(index)) / height;
        const bool listed = !series.label.empty();
        std::string line = listed ? "M" + at(1.03, key) + "L" + at(1.09, key) : "";
        std::string dots = listed ? "M" + at(1.06, key) + "h0.01" : "";
        bool joined = false;
        for (std::size_t i = 0; i < series.x.size(); ++i) {
            const std::optional<wide> x = axis::coordinate(series.x[i], options_->log_x);
            const std::optional<wide> y = axis::coordinate(series.y[i], log_y_);
            if (x && y) {
                line += (joined ? "L" : "M") + at(x_.share(*x), y_.share(*y));
                dots += "M" + at(x_.share(*x), y_.share(*y)) + "h0.01";
            }
            joined = x && y;
        }
        const std::string colour = std::string("stroke=\"") + colours.at(index % colours.size()) + '"';
        std::string svg;
        if (series.style != plot_style::dots)
            svg += path(line, colour + R"( stroke-width="2" stroke-linejoin="round" stroke-dasharray=")" +
                                  dashes.at(index % dashes.size()) + '"');
        if (series.style != plot_style::line) svg += path(dots, colour + R"( stroke-width="8" stroke-linecap="round")");
        return listed ? svg + text(left_ + 1.105 * width, top + (1 - key) * height + 4, "start", xml_text(series.label))
                      : svg;
    }

    const plot_options* options_;
    const std::vector<plot_series>* all_;
    bool log_y_;
    axis x_;
    axis y_;
    double left_ = 60;
};

OPIM_ENTRY std::string write_svg(const plot_options& options, const std::vector<plot_series>& all) {
    if (all.empty()) throw invalid_problem("the plot has no curve; add one before it is written");
    const scoped_bits precision(192);
    return svg_writer(options, all).write();
}

}  // namespace opim::detail
