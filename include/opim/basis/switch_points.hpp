#pragma once

// The places at which switches turn, when the unknowns in their guards are known or absent.

#include <algorithm>
#include <functional>
#include <string>
#include <vector>

#include "opim/basis/crossings.hpp"

namespace opim::detail {

struct break_point {
    wide place;
    /// Whether the values at the place itself are those on its right, as they are for x < 1.
    bool belongs_right = false;
};

/// The precision in which breaks are placed for a result of this many bits. It leaves room for a root beside a break,
/// and for a problem that magnifies errors.
inline long bits_for_breaks(double bits) {
    constexpr long guard_bits = 256;
    return 3 * std::lround(bits) + guard_bits;
}

/// Whether two places differ by no more than their rounding, on a domain of this size.
inline bool is_same_place(const wide& a, const wide& b, double log2_scale, long bits = working_bits) {
    constexpr double rounding_bits = 40;
    return a == b || (is_finite(a - b) && log2_size(a - b) < std::max(log2_size(a), log2_scale) + rounding_bits -
                                                                 static_cast<double>(bits));
}

/// The break that x is, to these bits, if there is one.
inline const break_point* break_at(const std::vector<break_point>& breaks, const wide& x, long bits) {
    const auto next = std::ranges::partition_point(breaks, [&](const break_point& b) { return b.place < x; });
    const double scale = breaks.empty() ? 0 : log2_size(breaks.back().place - breaks.front().place);
    if (next != breaks.end() && is_same_place(next->place, x, scale, bits)) return &*next;
    return next != breaks.begin() && is_same_place(std::prev(next)->place, x, scale, bits) ? &*std::prev(next)
                                                                                           : nullptr;
}

/// A point between two others, either of which may be infinite.
inline wide point_between(const wide& left, const wide& right) {
    // No guard is likely to vanish at this share, as it might in the middle.
    const wide share(0.4817);
    if (is_finite(left) && is_finite(right)) return left + share * (right - left);
    return is_finite(left) ? left + abs(left) + share : is_finite(right) ? right - abs(right) - share : share;
}

class switch_finder {
public:
    /// `bits` are those to which a guard is followed. An excursion lasts for about the square root of its height, so
    /// they should be twice those of the result. The places have the working precision.
    switch_finder(const guard_set& set, wide lower, wide upper, double bits, std::string variable)
        : set_(&set),
          lower_(std::move(lower)),
          upper_(std::move(upper)),
          bits_(bits),
          variable_(std::move(variable)),
          scale_(is_finite(upper_ - lower_) ? log2_size(upper_ - lower_) : 0) {}

    /// In rising order, strictly inside the domain.
    std::vector<break_point> breaks;

    [[nodiscard]] bool is_same(const wide& a, const wide& b) const { return is_same_place(a, b, scale_); }

    /// Adds those that are new.
    void add(std::vector<break_point> found) {
        std::erase_if(found, [&](const break_point& b) {
            return !(lower_ < b.place && b.place < upper_) || is_same(b.place, lower_) || is_same(b.place, upper_);
        });
        found.insert(found.end(), std::make_move_iterator(breaks.begin()), std::make_move_iterator(breaks.end()));
        const auto is_before = [](const break_point& a, const break_point& b) { return a.place < b.place; };
        if (!std::ranges::is_sorted(found, is_before)) std::ranges::stable_sort(found, is_before);
        breaks.clear();
        for (break_point& b : found) {
            if (breaks.empty() || !is_same(breaks.back().place, b.place)) {
                breaks.push_back(std::move(b));
            } else {
                breaks.back().belongs_right = breaks.back().belongs_right || b.belongs_right;
            }
        }
    }

    /// The ends and the breaks.
    [[nodiscard]] std::vector<wide> edges() const {
        std::vector<wide> all{lower_};
        for (const break_point& b : breaks) all.push_back(b.place);
        all.push_back(upper_);
        return all;
    }

    /// Adds the breaks of every guard that depends on the variable alone.
    void add_fixed_guards() {
        for (const guard& own : set_->guards) {
            if (set_->nodes[own.argument].depends == on_variable) add(crossings_of(own, set_->levels(own)));
        }
    }

    /// Where an expression in the variable alone passes these levels. It must be smooth between the breaks so far.
    [[nodiscard]] std::vector<break_point> crossings_of(const guard& own, std::span<const wide> levels) const {
        graph g = set_->nodes;
        const bool is_linear = is_piecewise_linear({&g, own.argument}, on_variable);
        const program code(g, {own.argument});
        const real_function f = [&](const wide& x) { return value_in_variable(g, code, x); };
        const std::vector<wide> ends = edges();
        std::vector<break_point> found;
        for (std::size_t i = 1; i < ends.size(); ++i) {
            const auto note = [&](wide place, bool rises) {
                found.push_back({std::move(place), own.closed_branch == (rises ? 1 : 0)});
            };
            if (is_linear) {
                cross_line(f, ends[i - 1], ends[i], levels, note);
            } else if (is_finite(ends[i] - ends[i - 1])) {
                cross_curve(own, code, ends[i - 1], ends[i], levels, note);
            } else {
                cross_half_line(own, code, ends[i - 1], ends[i], levels, note);
            }
        }
        return found;
    }

    /// The same as `follow_guard`, but it throws where that fails.
    [[nodiscard]] branch_history follow(const guard& own, const program& code, const input_reader& read,
                                        const std::vector<wide>& between, std::span<const wide> levels,
                                        double noise = -infinity) const {
        branch_history history = follow_guard(set_->nodes, code, read, between, levels, bits_, noise);
        if (history.trouble_at) reject_pile_up(own, *history.trouble_at);
        return history;
    }

    [[noreturn]] void reject_pile_up(const guard& own, const wide& where) const {
        throw not_converged("the switches of " + describe(set_->nodes, own.source) +
                            " pile up without end, or cannot be located, near " + variable_ + " = " +
                            decimal_text(where, 6) + "; try a domain that stops short of it");
    }

private:
    using notice = std::function<void(wide, bool)>;

    void cross_line(const real_function& f, const wide& left, const wide& right, std::span<const wide> levels,
                    const notice& note) const {
        const wide a = point_between(left, right);
        const wide b = point_between(a, right);
        const wide value = f(a);
        const wide slope = (f(b) - value) / (b - a);
        if (!is_finite(slope) || is_zero(slope)) return;
        const wide first = value + slope * (left - a);
        const wide last = value + slope * (right - a);
        // A level at either end may lie just outside by rounding, and then says to which side that break belongs.
        const auto from = std::lower_bound(levels.begin(), levels.end(), std::min(first, last));
        const auto to = std::upper_bound(from, levels.end(), std::max(first, last));
        for (const wide& level :
             std::span(from - (from == levels.begin() ? 0 : 1), to + (to == levels.end() ? 0 : 1))) {
            wide place = a + (level - value) / slope;
            // Dropping the rounding errors keeps a place such as 1/2 short.
            constexpr long noisy_bits = 32;
            const wide grid =
                power_of_two<wide>(std::floor(std::max(log2_size(place), scale_)) + noisy_bits - precision_of<wide>());
            place = shortest(wide::from(&mpfr_rint, (place / grid).get()) * grid);
            if ((left < place && place < right) || is_same(place, left) || is_same(place, right))
                note(std::move(place), slope > 0);
        }
    }

    void cross_curve(const guard& own, const program& code, const wide& left, const wide& right,
                     std::span<const wide> levels, const notice& note) const {
        constexpr long guard_bits = 32;
        branch_history history;
        {
            const scoped_bits enough(std::lround(bits_ + position_bits(piece<wide>{left, right})) + guard_bits);
            history = follow(
                own, code, [](node_id, const wide& x) { return x; }, {left, right}, levels);
        }
        const real_function f = [&](const wide& x) { return value_in_variable(set_->nodes, code, x); };
        for (std::size_t i = 1; i < history.runs.size(); ++i) {
            const std::vector<branch_run>& runs = history.runs;
            const wide& level = levels[static_cast<std::size_t>(std::min(runs[i - 1].branch, runs[i].branch))];
            const wide& next = i + 1 < runs.size() ? runs[i + 1].from : right;
            note(sharpened_crossing(f, level, runs[i].from, runs[i - 1].from, next, bits_),
                 runs[i].branch > runs[i - 1].branch);
        }
    }

    /// On stretches of doubling length, out to 10¹² times the distance of the last break.
    void cross_half_line(const guard& own, const program& code, const wide& left, const wide& right,
                         std::span<const wide> levels, const notice& note) const {
        constexpr long doublings = 40;
        constexpr double share_of_work = 0.4;
        const wide anchor = is_finite(left) ? left : is_finite(right) ? right : point_between(left, right);
        const wide unit = point_between(abs(anchor), wide(infinity));
        for (const wide& end : {left, right}) {
            wide near = anchor;
            const bool has_ended =
                is_finite(end) || monitor::within(share_of_work * limits::work, [&] {
                    for (long k = 0; k <= doublings; ++k) {
                        const wide far = anchor + ldexp(end > 0 ? unit : -unit, k);
                        cross_curve(own, code, std::min(near, far), std::max(near, far), levels, note);
                        near = far;
                    }
                });
            if (!has_ended) reject_pile_up(own, end);
        }
    }

    const guard_set* set_;
    wide lower_;
    wide upper_;
    double bits_;
    std::string variable_;
    double scale_;
};

}  // namespace opim::detail
