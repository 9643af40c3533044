#pragma once

// Where a plot evaluates a quantity. It starts from one point in each column of pixels, and halves an interval while
// the curve leaves the chord. No point is evenly placed, so no period can alias. A column then keeps only its ends and
// its extremes, which draws an oscillation past the picture's resolution as its envelope.

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <vector>

#include "opim/output/quantity_curve.hpp"
#include "opim/output/svg_writer.hpp"

namespace opim::detail {

/// How far from the anchor, toward one infinite end, a solution still changes visibly. An unknown that grows like a
/// polynomial is judged by its first derivative that settles. It is zero if nothing changes, or nothing settles.
inline wide reach_of_change(const shared_state& s, bool right) {
    constexpr double visible_share = 0.01;
    constexpr std::size_t highest_degree = 3;
    const scoped_bits precision(s->bits);
    const wide anchor = anchor_of(*s);
    const std::vector<wide> breaks = breaks_of(*s);
    const wide span = (right ? breaks.back() : breaks.front()) - anchor;
    std::vector<wide> points = sample_points(breaks, 16);
    std::erase_if(points, [&](const wide& x) { return right ? x < anchor : x > anchor; });
    if (right) std::ranges::reverse(points);
    wide reach;
    for (const std::size_t u : s->functions()) {
        for (std::size_t order = 0; order <= highest_degree; ++order) {
            const derivative_curve f(s, u, order);
            const wide far = f(anchor + 4 * span);
            std::vector<double> changes;
            for (const wide& x : points) {
                const wide value = f(x);
                changes.push_back(is_finite(value) ? log2_size(value - far) : -infinity);
            }
            const double level = std::max(std::ranges::max(changes) + std::log2(visible_share), f.error() + 4);
            if (changes.front() > level || !is_finite(far)) continue;
            const auto last = std::ranges::find_if(changes, [&](double change) { return change > level; });
            if (last != changes.end())
                reach = std::max(reach, abs(points[static_cast<std::size_t>(last - changes.begin()) - 1] - anchor));
            break;
        }
    }
    return reach;
}

class plot_sampler {
public:
    plot_sampler(const quantity_state& q, const plot_options& options, wide left, wide right)
        : f_(q),
          log_y_(options.log_y.value_or(false)),
          log_x_(options.log_x && left >= 0),
          left_(std::move(left)),
          right_(std::move(right)) {
        // The solution's own pieces, and the features of the expression, show where it changes quickly.
        const solution_state& s = *q.source;
        std::vector<wide> breaks = s.formula ? std::vector<wide>{} : breaks_of(s);
        std::erase_if(breaks, [&](const wide& x) { return x <= left_ || x >= right_; });
        breaks.insert(breaks.begin(), left_);
        breaks.push_back(right_);
        if (q.curve) breaks = with_details(*q.curve, breaks, bits_of_switches);
        std::vector<wide> points =
            sample_points(breaks, std::clamp<std::size_t>(most_mesh_points / breaks.size(), 2, 24));
        if (log_x_ && is_zero(left_)) points[0] = left_ = points[1];
        for (std::size_t i = 1; i < columns; ++i)
            points.push_back(position((static_cast<double>(i) + jitter()) / columns));
        std::ranges::sort(points, std::less{});
        for (const wide& x : points) first_.push_back(at(x));
    }

    void fill(plot_series& series) {
        set_tolerance();
        all_ = {first_.front()};
        for (std::size_t i = 1; i < first_.size(); ++i) refine(first_[i - 1], first_[i], most_halvings);
        std::size_t crowded = 0;
        for (auto from = all_.begin(); from != all_.end();) {
            // A gap stays a gap.
            const auto to = std::find_if(from, all_.end(), [&](const sample& p) {
                return column(p) != column(*from) || p.height.has_value() != from->height.has_value();
            });
            const auto [low, high] =
                std::minmax_element(from, to, [](const sample& a, const sample& b) { return a.height < b.height; });
            for (auto p = from; p != to; ++p) {
                if (p != from && p != low && p != high && p + 1 != to) continue;
                series.x.push_back(p->x);
                series.y.push_back(p->y);
            }
            if (to - from >= crowded_column) ++crowded;
            from = to;
        }
        series.is_band = crowded > columns / 4;
    }

private:
    static constexpr auto columns = static_cast<std::size_t>(svg_writer::width);
    /// Enough to see a pulse that is far narrower than a pixel.
    static constexpr double bits_of_switches = 48;
    static constexpr std::size_t most_mesh_points = 4000;
    /// The extremes of 32 random phases of a sine are within a pixel or so of its envelope.
    static constexpr int most_halvings = 5;
    static constexpr std::ptrdiff_t crowded_column = 12;
    static constexpr double unseen_pixels = 0.3;

    struct sample {
        wide x;
        wide y;
        /// Along each axis. A point that cannot be drawn has no height.
        double share;
        std::optional<wide> height;
    };

    double jitter() { return 0.2 * scattered(++draws_); }

    static long column(const sample& p) { return std::lround(p.share * columns); }

    [[nodiscard]] wide position(double share) const {
        return log_x_ ? left_ * power(right_ / left_, wide(share)) : left_ + (right_ - left_) * wide(share);
    }

    [[nodiscard]] sample at(const wide& x) const {
        const double share = log_x_ ? log2_size(x / left_) / log2_size(right_ / left_)
                                    : static_cast<double>((x - left_) / (right_ - left_));
        wide y(infinity);
        try {
            y = f_.value([&](const curve& part) { return checked_value(part, x); });
        } catch (const invalid_problem&) {
            // A singular point leaves a gap.
        }
        std::optional<wide> height = axis::coordinate(y, log_y_);
        return {x, std::move(y), share, std::move(height)};
    }

    void set_tolerance() {
        std::vector<wide> heights;
        for (const sample& p : first_) {
            if (p.height) heights.push_back(*p.height);
        }
        if (heights.empty()) return;
        const auto [low, high] = std::ranges::minmax(heights, std::less{});
        // An axis never shows less than this share of its values, or less than a decade.
        const wide least = log_y_ ? wide(1) : ldexp(abs(high), -60);
        tolerance_ = std::max(high - low, least) * wide(unseen_pixels / svg_writer::height);
    }

    /// Adds the points after a, up to b.
    void refine(const sample& a, const sample& b, int halvings) {
        if (halvings > 0 && a.height && b.height) {
            const wide share(0.5 + jitter());
            const sample middle = at(a.x + (b.x - a.x) * share);
            const wide chord = *a.height + (*b.height - *a.height) * share;
            if (!middle.height || smaller(tolerance_, *middle.height - chord)) {
                refine(a, middle, halvings - 1);
                refine(middle, b, halvings - 1);
                return;
            }
        }
        all_.push_back(b);
    }

    quantity_curve f_;
    bool log_y_;
    bool log_x_;
    wide left_;
    wide right_;
    wide tolerance_;
    std::size_t draws_ = 0;
    std::vector<sample> first_;
    std::vector<sample> all_;
};

}  // namespace opim::detail
