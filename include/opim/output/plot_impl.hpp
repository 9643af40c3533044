#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "opim/number/linkage.hpp"
#include "opim/output/plot_sampling.hpp"

namespace opim::detail {

/// How far the curves are drawn toward one infinite end.
inline wide plot_reach(const plot_options& options, const std::vector<plot_series>& all, bool right) {
    // A little of the settled part shows that it has settled.
    constexpr double margin = 1.25;
    constexpr int reach_without_change = 10;
    if (is_finite(options.reach)) return wide(options.reach);
    wide reach;
    for (const plot_series& series : all) {
        if (!series.source) continue;
        const shared_state& s = series.source->source;
        if (!is_finite(right ? s->upper : s->lower)) reach = std::max(reach, reach_of_change(s, right));
    }
    return is_zero(reach) ? wide(reach_without_change) : round_to_digits(reach * wide(margin), 2);
}

OPIM_ENTRY std::string write_svg(const plot_options& options, std::vector<plot_series> all) {
    if (all.empty()) throw invalid_problem("the plot has no curve; add one before it is written");
    const scoped_bits precision(192);
    const wide to_left = plot_reach(options, all, false);
    const wide to_right = plot_reach(options, all, true);
    for (plot_series& series : all) {
        if (!series.source) continue;
        const solution_state& s = *series.source->source;
        const scoped_bits own(s.bits);
        plot_sampler(*series.source, options, is_finite(s.lower) ? s.lower : anchor_of(s) - to_left,
                     is_finite(s.upper) ? s.upper : anchor_of(s) + to_right)
            .fill(series);
    }
    return svg_writer(options, all).write();
}

}  // namespace opim::detail
