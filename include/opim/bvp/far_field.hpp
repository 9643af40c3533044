#pragma once

// Infinite ends. The mesh stops at a finite point, where the conditions at infinity are imposed, and grows
// geometrically until each unknown has settled to a polynomial over its outer half.

#include <algorithm>
#include <vector>

#include "opim/basis/infinite_end.hpp"
#include "opim/bvp/newton.hpp"
#include "opim/bvp/tail.hpp"

namespace opim::detail {

/// The polynomials to which the unknowns seem to have settled, out to twice the distance.
template <floating T>
piece<T> tail_of(const slot_layout& layout, const mesh<T>& pieces, const T& anchor, bool right,
                 const far_field& field) {
    mesh<T> outermost{right ? pieces.back() : pieces.front()};
    const T end = right ? pieces.back().right : pieces.front().left;
    extend(layout, outermost, end + (end - anchor), field.degrees, 4);
    return right ? outermost.back() : outermost.front();
}

/// Moves an open end 16 times as far out, for unknowns that decay like powers of the distance. Such a solution repeats
/// itself at each scale, so a stretched copy of its outer part is a good guess, and brings a fitting mesh with it.
template <floating T>
void stretch(const slot_layout& layout, mesh<T>& pieces, const T& anchor, bool right) {
    const T end = right ? pieces.back().right : pieces.front().left;
    const auto moved = [&](const T& x, long doublings) { return anchor + ldexp(x - anchor, doublings); };
    const auto part_between = [&](const T& a, const T& b, mesh<T>& parts) {
        for (const piece<T>& p : pieces) {
            const T from = std::max(p.left, std::min(a, b));
            const T to = std::min(p.right, std::max(a, b));
            if (from < to) parts.push_back(from == p.left && to == p.right ? p : p.restricted(layout, from, to));
        }
    };
    mesh<T> inner;
    mesh<T> outer;
    part_between(right ? pieces.front().left : pieces.back().right, moved(end, -2), inner);
    part_between(moved(end, -6), end, outer);
    for (std::size_t u = 0; u < layout.unknowns(); ++u) {
        const std::size_t first = layout.offsets[u];
        const T limit = value_of(pieces, first, end);
        T decay = (value_of(pieces, first, moved(end, -2)) - limit) / (value_of(pieces, first, moved(end, -6)) - limit);
        if (!(decay > 0 && decay < 1)) decay = T{};
        for (piece<T>& p : outer) {
            p.slots[first][0] -= limit;
            for (std::size_t k = 0; k <= layout.orders[u]; ++k) {
                for (T& c : p.slots[first + k]) c = ldexp(c * decay, -4 * static_cast<long>(k));
            }
            p.slots[first][0] += limit;
        }
    }
    for (piece<T>& p : outer) p = {moved(p.left, 4), moved(p.right, 4), p.points, std::move(p.slots)};
    (right ? outer.front().left : outer.back().right) = moved(end, -2);
    inner.insert(right ? inner.end() : inner.begin(), outer.begin(), outer.end());
    pieces = std::move(inner);
}

template <floating T>
far_field measure_far_field(const newton<T>& iteration, bool right) {
    const scoped_bits enough(iteration.bits());
    const mesh<T>& pieces = iteration.pieces;
    const slot_layout& layout = iteration.task().layout();
    const auto anchor = static_cast<T>(iteration.task().anchor());
    const T& end = right ? pieces.back().right : pieces.front().left;
    const std::span<const double> weights(iteration.sizes.weights);
    far_field result = measure_far_field(layout, reader_of(pieces),
                                         right ? weights.last(layout.slots) : weights.first(layout.slots), anchor, end);
    const T middle = (anchor + end) / 2;
    for (std::size_t p = 0; p < pieces.size(); ++p) {
        if (right ? pieces[p].right > middle : pieces[p].left < middle)
            result.drift = std::max(result.drift, iteration.sampled.integral_shares[p]);
    }
    return result;
}

/// log₂ of the relative change that it would take to meet the conditions at twice the distance instead.
template <floating T>
double drift_of_conditions(const newton<T>& iteration, const piece<T>& tail, bool right) {
    mesh<T> longer = iteration.pieces;
    longer.insert(right ? longer.end() : longer.begin(), tail);
    samples<T> further;
    sampler<T>(iteration.task()).sample_conditions(longer, detail_level::values, further);
    residuals<T> unmet{
        {}, std::vector<T>(iteration.sampled.residual.jumps.size()), std::move(further.residual.conditions)};
    for (const std::vector<T>& values : iteration.sampled.residual.equations)
        unmet.equations.emplace_back(values.size());
    const std::vector<double> change = iteration.factored().correction_for(unmet).sizes;
    return iteration.sizes.relative(change, change);
}

/// Where an unknown decays like a power and the equation is stiff, a condition at the stand-in for infinity makes a
/// thin layer there, and each move outward a thinner one. This drops the layer, and moves the end at once to where its
/// successor is too faint to need resolving. False if the far field is not of that kind. `drifts` are those of the last
/// doublings.
template <floating T>
bool leap_past_layer(newton<T>& iteration, bool right, const far_field& field, const std::vector<double>& drifts) {
    // In bits: the layer's rate times the distance, and how far below the target its successor must lie.
    constexpr double thin_layer = 10;
    constexpr double faintness = 40;
    // A power gains the same bits from each doubling; an exponential gains twice as many from the next.
    constexpr double steady_within = 0.25;
    // The cube of a longer distance would overflow `double`.
    constexpr double most_doublings = 300;
    const setting& task = iteration.task();
    mesh<T>& pieces = iteration.pieces;
    const std::size_t n = drifts.size();
    if (n < 3 || *std::max_element(field.degrees.begin(), field.degrees.end()) > 0) return false;
    const double gain = drifts[n - 2] - drifts[n - 1];
    const double doublings = (field.drift - task.target + faintness) / gain;
    if (!(std::abs(drifts[n - 3] - drifts[n - 2] - gain) < steady_within * gain) || doublings > most_doublings)
        return false;
    const auto anchor = static_cast<T>(task.anchor());
    const auto reach = [&] { return (right ? pieces.back().right : pieces.front().left) - anchor; };
    const std::size_t outermost = right ? pieces.size() - 1 : 0;
    const double rate =
        stiffness(*task.equations, pieces[outermost], iteration.sampled.derivative.coefficients[outermost]) -
        log2_size(pieces[outermost].half_width());
    if (!(rate + log2_size(reach()) > thin_layer)) return false;
    const T middle = anchor + reach() / 2;
    std::erase_if(pieces, [&](const piece<T>& p) { return right ? p.left >= middle : p.right <= middle; });
    for (int done = 0; done < doublings; ++done) extend(task.layout(), pieces, anchor + 2 * reach(), field.degrees, 16);
    return true;
}

/// Converges, and moves the open ends outward until the far field is within the tolerance too.
template <floating T>
void settle(newton<T>& iteration, double tolerance) {
    const setting& task = iteration.task();
    double level = task.is_open() ? std::max(tolerance, iteration.error - 30) : tolerance;
    std::vector<double> history;
    for (;;) {
        iteration.converge(level);
        double drift = -infinity;
        std::vector<std::pair<bool, far_field>> moving;
        for (const bool right : {false, true}) {
            if (!(right ? task.open_right : task.open_left)) continue;
            far_field field = measure_far_field(iteration, right);
            bool premature = false;
            if (field.drift <= level) {
                const scoped_bits enough(iteration.bits());
                const piece<T> tail =
                    tail_of(task.layout(), iteration.pieces, static_cast<T>(task.anchor()), right, field);
                // A polynomial that is not constant has no limit for a condition to hold on.
                if (*std::max_element(field.degrees.begin(), field.degrees.end()) > 0)
                    field.drift = std::max(field.drift, drift_of_conditions(iteration, tail, right) - 8);
                const std::span<const double> weights(iteration.sizes.weights);
                const std::size_t slots = task.layout().slots;
                premature = level <= tolerance &&
                            !holds_for_ever(*task.equations, convert_mesh<wide>(mesh<T>{tail})[0], right, field.degrees,
                                            right ? weights.last(slots) : weights.first(slots), tolerance);
            }
            drift = std::max(drift, field.drift);
            if (field.drift > level || premature) moving.emplace_back(right, field);
        }
        if (moving.empty() && level <= tolerance) return;
        level = std::max(tolerance, std::min(level, std::max(drift, level) - 30));
        const scoped_bits enough(iteration.bits());
        const auto anchor = static_cast<T>(task.anchor());
        for (const auto& [right, field] : moving) {
            if (drift > tolerance) history.push_back(drift);
            const std::size_t count = history.size();
            const T end = right ? iteration.pieces.back().right : iteration.pieces.front().left;
            const bool crowded = drift > -4 && iteration.pieces.size() > 500;
            if (crowded ||
                log2_size(end - anchor) - log2_size(task.right - task.left) > std::max(600.0, -8 * tolerance) ||
                (count > 30 && drift > tolerance && is_stagnant(drift, history[count - 21])))
                iteration.fail(trouble::unsettled, end);
            // Algebraic decay gains only a few bits from each doubling, so it takes longer strides.
            const double doublings =
                log2_size(end - anchor) - log2_size((right ? task.right : task.left) - task.anchor());
            const bool slow = doublings >= 7 && drift > tolerance && drift < -5 && drift > -12 * doublings;
            iteration.error = std::min(0.0, std::max(iteration.error, drift));
            if (moving.size() == 1 && drift > tolerance && leap_past_layer(iteration, right, field, history)) continue;
            if (slow && std::all_of(field.degrees.begin(), field.degrees.end(),
                                    [](std::size_t degree) { return degree == 0; })) {
                stretch(task.layout(), iteration.pieces, anchor, right);
            } else {
                extend(task.layout(), iteration.pieces,
                       anchor + ldexp(end - anchor, slow || count > 12 || drift <= tolerance ? 2 : 1), field.degrees,
                       16);
            }
        }
    }
}

}  // namespace opim::detail
