#pragma once

// A linear system of ODEs, collocated at the interior Chebyshev points of each piece of a mesh.
//
// The columns are the Chebyshev coefficients of each unknown's highest derivative and the constant terms of its lower
// ones; the rows are the Chebyshev moments of each equation, the jumps between pieces, and the conditions. Both
// integration and multiplication by a smooth coefficient are banded in that form, so a high degree costs little. Rows
// and columns are scaled by powers of two, so the matrix can be factored in `double` whatever the size of the data.

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include "opim/expression/graph.hpp"
#include "opim/linear/operator.hpp"
#include "opim/linear/profile_lu.hpp"

namespace opim::detail {

template <floating T, floating Factor>
class collocation_system final : public factored_operator<T> {
public:
    /// `couplings` are in the order of their equations. `scales` gives each slot's expected binary exponent, piece by
    /// piece, and must fall by at least log₂ of the half width from one derivative to the next.
    collocation_system(const slot_layout& layout, const std::vector<coupling>& couplings, const mesh<T>& pieces,
                       const linear_operator<T>& source, std::vector<long> scales)
        : layout_(&layout), scales_(std::move(scales)), lu_(lay_out(couplings, pieces)) {
        std::vector<std::vector<std::size_t>> ending_at(pieces.size());
        for (std::size_t c = 0; c < source.conditions.size(); ++c) {
            std::size_t last = 0;
            for (const functional<T>& part : source.conditions[c]) last = std::max(last, part.piece);
            ending_at[last].push_back(c);
        }
        conditions_.resize(source.conditions.size());
        make_room();
        for (std::size_t p = 0; p < pieces.size() && !singular_; ++p) {
            add_equations(p, couplings, source.coefficients[p],
                          source.remote.empty() ? std::span<const remote_block<T>>() : source.remote[p]);
            if (p > 0) add_jumps(p, source.released);
            for (const std::size_t c : ending_at[p]) add_condition(c, source.conditions[c]);
        }
    }

    [[nodiscard]] bool is_singular() const override { return singular_; }

    [[nodiscard]] correction<T> correction_for(const residuals<T>& r) const override {
        const scoped_bits as_factored(bits_);
        double largest = -infinity;
        for_each_block(r, [&](std::span<const T> values, const row_block& block) {
            largest = std::max(largest, log2_largest(values) - static_cast<double>(block.exponent));
        });
        const long shift = std::isfinite(largest) ? std::lround(largest) : 0;
        std::vector<Factor> x(rows_);
        std::vector<Factor> moments;
        for_each_block(r, [&](std::span<const T> values, const row_block& block) {
            scale_values(values, -block.exponent - shift, moments);
            if (values.size() > 1) cosine_transform<Factor>::of_length(values.size())->to_moments(moments);
            for (std::size_t i = 0; i < values.size(); ++i) x[block.first + i * block.stride] = -moments[i];
        });
        lu_.solve(x);
        return unpack(x, shift);
    }

    [[nodiscard]] double log2_inverse_norm() const override {
        if (inverse_norm_) return *inverse_norm_;
        const scoped_bits as_factored(bits_);
        std::vector<Factor> x(rows_);
        for (std::size_t p = 0; p < blocks_.size(); ++p) {
            for (std::size_t e = 0; e < layout_->unknowns(); ++e) {
                const row_block& block = equations_[p * layout_->unknowns() + e];
                for (std::size_t i = 0; i < 2; ++i) x[block.first + i * block.stride] = Factor(scattered(2 * e + i));
            }
        }
        for (std::size_t c = 0; c < conditions_.size(); ++c) x[conditions_[c].first] = Factor(scattered(c + 5));
        lu_.solve(x);
        return inverse_norm_.emplace(log2_largest<Factor>(x));
    }

private:
    struct piece_block {
        std::size_t first_column;
        std::size_t points;
    };
    /// Half the mean over the nodes of f × T_k, for every k that a product can reach. Those from `band` up to the
    /// aliased ones are negligible.
    struct moment_table {
        std::size_t band = 0;
        std::vector<Factor> halves{};
    };
    /// The rows of one equation on one piece, or a single row, and the exponent by which they are divided.
    struct row_block {
        std::size_t first = 0;
        std::size_t stride = 0;
        long exponent = 0;
    };

    std::size_t lay_out(const std::vector<coupling>& couplings, const mesh<T>& pieces) {
        std::size_t reach = 0;
        for (const coupling& c : couplings) {
            const std::size_t u = layout_->unknown_of(c.slot);
            reach = std::max(reach, std::max(u, c.equation) - std::min(u, c.equation));
        }
        // A chain of many unknowns has a narrower band by unknown; a high degree has a narrower one by mode.
        by_mode_ = layout_->unknowns() * std::min<std::size_t>(pieces[0].points, 40) <= (reach + 1) * pieces[0].points;
        std::size_t columns = 0;
        ratios_.resize(scales_.size());
        for (std::size_t p = 0; p < pieces.size(); ++p) {
            blocks_.push_back({columns, pieces[p].points});
            columns += pieces[p].points * layout_->unknowns() + layout_->states.size();
            const T h = pieces[p].half_width();
            for (const std::size_t s : layout_->states)
                ratios_[p * layout_->slots + s] = convert<Factor>(h, scale(p, s + 1) - scale(p, s));
        }
        return columns;
    }

    [[nodiscard]] long scale(std::size_t p, std::size_t slot) const { return scales_[p * layout_->slots + slot]; }

    /// An unknown's columns are its constants, at `index` below its order, and then its modes.
    [[nodiscard]] std::size_t column(std::size_t p, std::size_t u, std::size_t index) const {
        const std::size_t earlier_states = layout_->offsets[u] - u;
        const std::size_t order = layout_->orders[u];
        if (!by_mode_) return blocks_[p].first_column + u * blocks_[p].points + earlier_states + index;
        if (index < order) return blocks_[p].first_column + earlier_states + index;
        return blocks_[p].first_column + layout_->states.size() + (index - order) * layout_->unknowns() + u;
    }

    [[nodiscard]] std::size_t length(std::size_t p, std::size_t slot) const {
        return blocks_[p].points + layout_->top(layout_->unknown_of(slot)) - slot;
    }

    static void scale_values(std::span<const T> values, long exponent, std::vector<Factor>& scaled) {
        scaled.resize(values.size());
        if constexpr (std::same_as<T, double>) {
            if (const double factor = ldexp(1.0, exponent); std::isnormal(factor)) {
                std::transform(values.begin(), values.end(), scaled.begin(), [=](double v) { return v * factor; });
                return;
            }
        }
        for (std::size_t j = 0; j < values.size(); ++j) scaled[j] = convert<Factor>(values[j], exponent);
    }

    /// Adds to the current row the functional whose weights on the slot's coefficients `from` to `to` are in `row_`.
    /// It is carried to the columns by the transpose of integration.
    void pull_back(std::size_t p, std::size_t slot, std::size_t from, std::size_t to) {
        const std::size_t u = layout_->unknown_of(slot);
        for (; slot < layout_->top(u); ++slot) {
            if (from == 0) {
                lu_.add(column(p, u, slot - layout_->offsets[u]), 1, std::span(row_).first(1));
                from = 1;
            }
            const std::size_t higher = length(p, slot + 1);
            std::fill(next_.begin() + static_cast<std::ptrdiff_t>(from - 1),
                      next_.begin() + static_cast<std::ptrdiff_t>(to + 1), Factor{});
            const Factor ratio = ratios_[p * layout_->slots + slot];
            for (std::size_t l = from; l < to; ++l) {
                const Factor share = row_[l] * ratio * halved_reciprocals_[l];
                next_[l - 1] += l == 1 ? share + share : share;
                next_[l + 1] -= share;
            }
            --from;
            to = std::min(to + 1, higher);
            std::swap(row_, next_);
        }
        lu_.add(column(p, u, layout_->orders[u] + from), by_mode_ ? layout_->unknowns() : 1,
                std::span(row_).subspan(from, to - from));
    }

    /// The same for the mean over the nodes of f × T_i × the slot, where f has these moments.
    void add_product_row(std::size_t p, std::size_t slot, const moment_table& moments, std::size_t i) {
        const std::size_t n = blocks_[p].points;
        const std::size_t size = length(p, slot);
        const std::size_t from = i + 1 > moments.band ? i + 1 - moments.band : 0;
        const std::size_t to = i + moments.band + size >= 2 * n ? size : i + moments.band;
        const Factor* const halves = moments.halves.data();
        for (std::size_t l = from; l < to; ++l) add(row_[l], halves[l + i], halves[l > i ? l - i : i - l]);
        pull_back(p, slot, from, to);
    }

    void add_point_row(std::size_t p, std::size_t slot, const Factor& t, const Factor& weight) {
        const std::size_t size = length(p, slot);
        row_[0] = weight;
        row_[1] = weight * t;
        for (std::size_t l = 2; l < size; ++l) row_[l] = (t + t) * row_[l - 1] - row_[l - 2];
        pull_back(p, slot, 0, size);
    }

    void finish_row() {
        singular_ = singular_ || !lu_.finish_row();
        ++rows_;
    }

    void tabulate_moments(std::span<const T> values, long exponent, moment_table& table) const {
        const std::size_t n = values.size();
        std::vector<Factor>& halves = table.halves;
        const bool constant = std::all_of(values.begin(), values.end(), [&](const T& v) { return v == values[0]; });
        const std::size_t reach = 2 * n + std::ranges::max(layout_->orders) + 2;
        halves.reserve(reach);
        scale_values(values.first(constant ? 1 : n), exponent - 1, halves);
        if (!constant) {
            cosine_transform<Factor>::of_length(n)->to_moments(halves);
            chop(halves);
        }
        table.band = halves.size();
        halves.resize(reach);
        for (std::size_t k = n + 1; k < halves.size(); ++k) {
            const auto [index, sign] = cosine_transform<Factor>::folded(k, n);
            if (index < table.band && sign != 0) halves[k] = sign > 0 ? halves[index] : -halves[index];
        }
    }

    void make_room() {
        const std::size_t longest =
            std::ranges::max(blocks_, {}, &piece_block::points).points + std::ranges::max(layout_->orders) + 2;
        row_.resize(longest);
        next_.resize(longest);
        while (halved_reciprocals_.size() < longest)
            halved_reciprocals_.push_back(inverse(static_cast<Factor>(2 * halved_reciprocals_.size())));
    }

    /// The moments over the n nodes of each column of a block, one column after another.
    [[nodiscard]] std::vector<Factor> moments_of(const remote_block<T>& block, std::size_t n, long exponent) const {
        const std::size_t columns = block.weights.size() / n;
        std::vector<Factor> moments(block.weights.size());
        for (std::size_t l = 0; l < columns; ++l) {
            for (std::size_t j = 0; j < n; ++j)
                moments[l * n + j] = convert<Factor>(block.weights[j * columns + l], exponent);
            cosine_transform<Factor>::of_length(n)->to_moments(std::span(moments).subspan(l * n, n));
        }
        return moments;
    }

    void add_equations(std::size_t p, const std::vector<coupling>& couplings, std::span<const T> values,
                       std::span<const remote_block<T>> remote) {
        const std::size_t n = blocks_[p].points;
        const std::size_t count = layout_->unknowns();
        std::vector<std::size_t> starts(count + 1, couplings.size());
        std::vector<double> sizes(count, -infinity);
        for (std::size_t c = couplings.size(); c-- > 0;) {
            const auto [e, slot] = couplings[c];
            starts[e] = c;
            sizes[e] = std::max(sizes[e], log2_largest(values.subspan(c * n, n)) + static_cast<double>(scale(p, slot)));
        }
        for (std::size_t e = 0; e < count; ++e) {
            singular_ = singular_ || !std::isfinite(sizes[e]);
            if (singular_) return;
            equations_.push_back({rows_ + (by_mode_ ? e : e * n), by_mode_ ? count : 1, std::lround(sizes[e])});
        }
        moments_.resize(couplings.size());
        for (std::size_t c = 0; c < couplings.size(); ++c) {
            const long exponent = scale(p, couplings[c].slot) - equations_[p * count + couplings[c].equation].exponent;
            tabulate_moments(values.subspan(c * n, n), exponent, moments_[c]);
        }
        std::vector<std::vector<Factor>> remote_moments;
        for (const remote_block<T>& block : remote)
            remote_moments.push_back(moments_of(
                block, n, scale(block.source, block.slot) - equations_[p * count + block.equation].exponent));
        for (std::size_t r = 0; r < n * count && !singular_; ++r) {
            const std::size_t e = by_mode_ ? r % count : r / n;
            const std::size_t i = by_mode_ ? r / count : r % n;
            for (std::size_t c = starts[e]; c < starts[e + 1]; ++c)
                add_product_row(p, couplings[c].slot, moments_[c], i);
            for (std::size_t b = 0; b < remote.size(); ++b) {
                if (remote[b].equation != e) continue;
                const std::size_t columns = remote_moments[b].size() / n;
                for (std::size_t l = 0; l < columns; ++l) row_[l] = remote_moments[b][l * n + i];
                pull_back(remote[b].source, remote[b].slot, 0, columns);
            }
            finish_row();
        }
    }

    void add_jumps(std::size_t p, const std::vector<bool>& released) {
        for (const std::size_t slot : layout_->states) {
            if (singular_) return;
            if (!released.empty() && released[jumps_.size()]) {
                jumps_.push_back({none});
                continue;
            }
            const long exponent = std::max(scale(p - 1, slot), scale(p, slot));
            jumps_.push_back({rows_, 0, exponent});
            add_point_row(p - 1, slot, Factor(1), convert<Factor>(1.0, scale(p - 1, slot) - exponent));
            add_point_row(p, slot, Factor(-1), convert<Factor>(-1.0, scale(p, slot) - exponent));
            finish_row();
        }
    }

    void add_condition(std::size_t index, const std::vector<functional<T>>& parts) {
        double size = -infinity;
        for (const functional<T>& part : parts) {
            size = std::max(size, log2_largest<T>(part.weights) + static_cast<double>(scale(part.piece, part.slot)));
        }
        singular_ = singular_ || !std::isfinite(size);
        if (singular_) return;
        conditions_[index] = {rows_, 0, std::lround(size)};
        for (const functional<T>& part : parts) {
            const long exponent = scale(part.piece, part.slot) - std::lround(size);
            if (part.weights.size() == 1) {
                add_point_row(part.piece, part.slot, convert<Factor>(part.position),
                              convert<Factor>(part.weights[0], exponent));
                continue;
            }
            moment_table moments;
            tabulate_moments(part.weights, exponent, moments);
            for (Factor& moment : moments.halves) moment *= static_cast<Factor>(part.weights.size());
            add_product_row(part.piece, part.slot, moments, 0);
        }
        finish_row();
    }

    template <std::invocable<std::span<const T>, row_block> Visit>
    void for_each_block(const residuals<T>& r, Visit visit) const {
        for (std::size_t i = 0; i < equations_.size(); ++i) {
            const std::size_t p = i / layout_->unknowns();
            const std::size_t n = blocks_[p].points;
            visit(std::span<const T>(r.equations[p]).subspan(i % layout_->unknowns() * n, n), equations_[i]);
        }
        for (std::size_t i = 0; i < jumps_.size(); ++i) {
            if (jumps_[i].first != none) visit(std::span<const T>(&r.jumps[i], 1), jumps_[i]);
        }
        for (std::size_t i = 0; i < conditions_.size(); ++i)
            visit(std::span<const T>(&r.conditions[i], 1), conditions_[i]);
    }

    [[nodiscard]] correction<T> unpack(const std::vector<Factor>& x, long shift) const {
        correction<T> result{std::vector<series<T>>(scales_.size()), std::vector<double>(scales_.size())};
        series<Factor> level;
        series<Factor> lower;
        for (std::size_t p = 0; p < blocks_.size(); ++p) {
            for (std::size_t u = 0; u < layout_->unknowns(); ++u) {
                const std::size_t order = layout_->orders[u];
                level.resize(blocks_[p].points);
                for (std::size_t j = 0; j < level.size(); ++j) level[j] = x[column(p, u, order + j)];
                for (std::size_t k = order + 1; k-- > 0;) {
                    const std::size_t place = p * layout_->slots + layout_->offsets[u] + k;
                    if (k < order) {
                        lower.assign(1, x[column(p, u, k)]);
                        integrate_into(level, ratios_[place], lower);
                        std::swap(level, lower);
                    }
                    Factor bound{};
                    for (const Factor& c : level) bound += abs(c);
                    result.sizes[place] = log2_size(bound) + static_cast<double>(scales_[place] + shift);
                    series<T>& part = result.parts[place];
                    part.resize(k < order ? 1 : level.size());
                    for (std::size_t j = 0; j < part.size(); ++j)
                        part[j] = exactly_scaled(static_cast<T>(level[j]), scales_[place] + shift);
                }
            }
        }
        return result;
    }

    const slot_layout* layout_;
    long bits_ = working_bits;
    std::vector<long> scales_;
    /// For each state, the half width times the ratio of the next slot's scale to its own.
    std::vector<Factor> ratios_;
    std::vector<piece_block> blocks_;
    bool by_mode_ = true;
    profile_lu<Factor> lu_;
    std::vector<row_block> equations_;
    std::vector<row_block> jumps_;
    std::vector<row_block> conditions_;
    std::size_t rows_ = 0;
    bool singular_ = false;
    mutable std::optional<double> inverse_norm_;
    std::vector<Factor> row_;
    std::vector<Factor> next_;
    std::vector<Factor> halved_reciprocals_{Factor{}};
    std::vector<moment_table> moments_;
};

}  // namespace opim::detail
