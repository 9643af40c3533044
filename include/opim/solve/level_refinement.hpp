#pragma once

// From a rough group of levels to solutions. Newton's method solves the group's block problem, whose small matrix is
// then diagonalised. Levels that agree beyond the digits asked for are one multiple level.

#include <algorithm>
#include <memory>
#include <string>
#include <vector>

#include "opim/bvp/spectral_slice.hpp"
#include "opim/problem/block_problem.hpp"
#include "opim/solve/solver.hpp"

namespace opim::detail {

/// A `level_group` in the user's units, with the points that hold its modes apart.
struct rough_levels {
    rough_levels(const pencil& problem, const level_group& group, const unit_system& units) {
        const slot_layout layout = layout_of(problem.system);
        const long unit = units.unknowns[problem.level];
        centre = ldexp(wide(group.centre.re), unit);
        resolution = ldexp(wide(group.resolution), unit);
        for (std::size_t c = 0; c < group.modes.size(); ++c) {
            modes.push_back(in_user_units(convert_mesh<wide>(group.modes[c]), layout, units));
            coupling.emplace_back();
            for (const double entry : group.coupling[c]) coupling[c].push_back(ldexp(wide(entry), unit));
        }
        choose_probes(group.modes, layout, problem.system.written_equations);
        for (probe_point& probe : probes) probe.place = ldexp(probe.place, units.variable);
    }

    wide centre;
    wide resolution;
    std::vector<mesh<wide>> modes;
    dense_matrix<wide> coupling;
    std::vector<probe_point> probes;

private:
    /// Each is the node at which the modes' values add most to those at the probes before it.
    void choose_probes(const std::vector<mesh<double>>& shapes, const slot_layout& layout, std::size_t functions) {
        dense_matrix<double> taken;
        while (probes.size() < shapes.size()) {
            probe_point& best = probes.emplace_back();
            std::vector<double> direction;
            double largest = -1;
            for (std::size_t i = 0; i < shapes[0].size() * functions; ++i) {
                const piece<double>& p = shapes[0][i / functions];
                for (std::size_t j = 0; j < p.points; ++j) {
                    const double t = cosine_transform<double>::of_length(p.points)->node(j);
                    std::vector<double> values;
                    for (const mesh<double>& shape : shapes)
                        values.push_back(value_of(shape[i / functions].slots[layout.offsets[i % functions]], t));
                    if (const double added = orthonormalise(values, taken).back(); added > largest) {
                        largest = added;
                        direction = std::move(values);
                        best = {i % functions, wide(p.position(t))};
                    }
                }
            }
            taken.push_back(std::move(direction));
        }
    }
};

class level_refinement {
public:
    /// Levels that agree to `parting_digits` are taken as one.
    level_refinement(const pencil& problem, const rough_levels& rough, int parting_digits, int digits, monitor& watch)
        : problem_(&problem),
          rough_(&rough),
          layout_(layout_of(problem.system)),
          size_(rough.modes.size()),
          digits_(digits),
          parting_bits_(std::lround((parting_digits + 2) * bits_per_digit)),
          offset_(size_ == 1 ? wide{} : shortest(4 * (abs(rough.centre) + ldexp(rough.resolution, slice_bits)))),
          block_(problem, rough.probes, probed_values(), offset_) {
        // They cover the scaling to unit norm. The modes of close levels lose as many more as the levels share.
        const int spare_digits = size_ == 1 ? 2 : parting_digits + 10;
        for (std::size_t i = 0; i < size_ * size_; ++i)
            block_.system.unknowns[block_.entry(i / size_, i % size_)].start =
                constant_of(block_.system.nodes, rough.coupling[i / size_][i % size_] + offset_).id;
        try {
            solved_ = spectral_solver(block_.system, digits + spare_digits, false, watch)
                          .solve_from(start(), resolved_modes.level);
        } catch (const refusal& failure) {
            throw not_converged("the level near " + label() + " may be defective, for " + failure.what());
        }
    }

    /// In rising order.
    [[nodiscard]] std::vector<std::shared_ptr<solution_state>> levels() const {
        const scoped_bits enough(solved_->bits);
        dense_matrix<wide> coupling(size_);
        for (std::size_t i = 0; i < size_ * size_; ++i)
            coupling[i / size_].push_back(solved_->pieces.chebyshev()[0].slots[entry_slot(i)][0] - offset_);
        auto values = qr_iteration<wide>(coupling).run().value_or(std::vector<eigenvalue<wide>>{});
        std::ranges::sort(values, std::less{}, &eigenvalue<wide>::re);
        const wide same = ldexp(abs(rough_->centre) + rough_->resolution, -parting_bits_);
        if (values.empty() || std::ranges::any_of(values, [&](const auto& z) { return smaller(same, z.im); }))
            reject("is complex, or real and defective");
        if (abs((values.front().re + values.back().re) / 2 - rough_->centre) >
            static_cast<int>(size_) * rough_->resolution / 2)
            reject("is too ill conditioned to be told from its neighbours");
        std::vector<std::shared_ptr<solution_state>> states;
        for (std::size_t end = 1; end <= size_; ++end) {
            if (end < size_ && values[end].re - values[end - 1].re <= same) continue;
            const std::size_t count = end - states.size();
            for (const std::vector<wide>& weights : modes_at(coupling, values[end - 1].re, count, same)) {
                states.push_back(state_of(weights, values[states.size()].re));
                if (count == 1) continue;
                states.back()->warnings.push_back(
                    std::to_string(count) + " levels agree to all the digits at " + label() +
                    ", so they count as one, and their modes are one orthonormal choice among many");
            }
        }
        return states;
    }

private:
    /// log₂ of a slice's size in resolutions. The offset keeps every entry of M at least that far from zero.
    static constexpr long slice_bits = 18;

    [[nodiscard]] std::string label() const { return problem_->name() + " = " + decimal_text(rough_->centre, 6); }

    [[noreturn]] void reject(const std::string& fault) const {
        throw not_converged("the level near " + label() + " " + fault +
                            "; eigenvalues gives real levels with a full set of modes only");
    }

    [[nodiscard]] std::size_t entry_slot(std::size_t i) const {
        return solved_->layout.offsets[block_.entry(i / size_, i % size_)];
    }
    [[nodiscard]] std::size_t slot_in(std::size_t mode, std::size_t slot) const {
        const std::size_t u = layout_.unknown_of(slot);
        return solved_->layout.offsets[block_.index(mode, u)] + slot - layout_.offsets[u];
    }

    [[nodiscard]] dense_matrix<wide> probed_values() const {
        dense_matrix<wide> values(size_);
        for (std::size_t c = 0; c < size_; ++c) {
            for (const probe_point& probe : rough_->probes)
                values[c].push_back(value_of(rough_->modes[c], layout_.offsets[probe.unknown], probe.place));
        }
        return values;
    }

    [[nodiscard]] mesh<wide> start() const {
        const slot_layout whole = layout_of(block_.system);
        mesh<wide> pieces = rough_->modes[0];
        for (std::size_t p = 0; p < pieces.size(); ++p) {
            std::vector<series<wide>>& slots = pieces[p].slots;
            slots.assign(whole.slots, {});
            for (std::size_t i = 0; i < size_ * layout_.slots; ++i) {
                const std::size_t slot = i % layout_.slots;
                const std::size_t u = layout_.unknown_of(slot);
                if (u != problem_->level)
                    slots[whole.offsets[block_.index(i / layout_.slots, u)] + slot - layout_.offsets[u]] =
                        rough_->modes[i / layout_.slots][p].slots[slot];
            }
            for (std::size_t i = 0; i < size_ * size_; ++i)
                slots[whole.offsets[block_.entry(i / size_, i % size_)]] = {rough_->coupling[i / size_][i % size_] +
                                                                            offset_};
            pieces[p].set_points(whole, pieces[p].points);
        }
        return pieces;
    }

    /// The integral of the product of two of the block's modes, by a rule that is exact for their pieces.
    [[nodiscard]] wide overlap(std::size_t a, std::size_t b) const {
        wide sum;
        for (const piece<wide>& p : solved_->pieces.chebyshev()) {
            for (std::size_t u = 0; u < problem_->system.written_equations; ++u) {
                const series<wide>& first = p.slots[slot_in(a, layout_.offsets[u])];
                const series<wide>& second = p.slots[slot_in(b, layout_.offsets[u])];
                const auto transform =
                    cosine_transform<wide>::of_length(transform_length(first.size() + second.size()));
                series<wide> product(transform_length(first.size() + second.size()));
                std::vector<wide> values(product.size());
                transform->to_values(first, product);
                if (a != b) transform->to_values(second, values);
                for (std::size_t j = 0; j < values.size(); ++j) product[j] *= a == b ? product[j] : values[j];
                transform->to_coefficients(product);
                sum += definite_integral(product) * p.half_width();
            }
        }
        return sum;
    }

    /// The weights of the block's modes in `count` orthonormal modes of one level.
    [[nodiscard]] dense_matrix<wide> modes_at(const dense_matrix<wide>& coupling, const wide& level, std::size_t count,
                                              const wide& same) const {
        // The shift lies 2 to this power nearer to its level than any other does.
        constexpr long gain = 10;
        dense_matrix<wide> modes{{wide(1)}};
        if (size_ > 1)
            modes = invariant_subspace(coupling, wide(level + ldexp(same, -gain)), count, solved_->bits / gain + 1);
        dense_matrix<wide> overlaps(size_);
        for (std::size_t i = 0; i < size_ * size_; ++i)
            overlaps[i / size_].push_back(i % size_ < i / size_ ? overlaps[i % size_][i / size_]
                                                                : overlap(i / size_, i % size_));
        for (std::size_t i = 0; i < count; ++i) {
            std::vector<wide>& weights = modes.at(i);
            std::vector<wide> residual = product_of(coupling, weights);
            for (std::size_t c = 0; c < size_; ++c) residual[c] -= level * weights[c];
            if (euclidean_norm(residual) > ldexp(same, gain)) reject("is defective");
            for (std::size_t j = 0; j < i; ++j) {
                const wide share = dot(product_of(overlaps, weights), modes[j]);
                for (std::size_t c = 0; c < size_; ++c) weights[c] -= share * modes[j][c];
            }
            const wide norm = square_root(dot(product_of(overlaps, weights), weights));
            for (wide& weight : weights) weight /= norm;
        }
        return modes;
    }

    /// −1 if the first function that is not faint starts its first lobe below zero.
    [[nodiscard]] int sign_of_first_lobe(const std::vector<wide>& weights) const {
        constexpr long faint = -10;
        std::vector<wide> values;
        for (std::size_t u = 0; u < problem_->system.written_equations; ++u) {
            for (std::size_t p = 0; p < rough_->modes[0].size(); ++p) {
                const std::size_t points = rough_->modes[0][p].points;
                series<wide> c(points);
                for (std::size_t i = 0; i < size_ * points; ++i)
                    c[i % points] +=
                        weights[i / points] * rough_->modes[i / points][p].slots[layout_.offsets[u]][i % points];
                const scoped_bits rough(64);
                std::vector<wide> own(points);
                cosine_transform<wide>::of_length(points)->to_values(c, own);
                if (cosine_transform<double>::of_length(points)->node(0) > 0) std::ranges::reverse(own);
                values.insert(values.end(), own.begin(), own.end());
            }
        }
        const wide least = ldexp(largest_size<wide>(values), faint);
        return *std::ranges::find_if(values, [&](const wide& value) { return !smaller(value, least); }) < 0 ? -1 : 1;
    }

    [[nodiscard]] std::shared_ptr<solution_state> state_of(std::vector<wide> weights, const wide& level) const {
        const int sign = sign_of_first_lobe(weights);
        for (wide& weight : weights) weight *= sign;
        mesh<wide> pieces = solved_->pieces.chebyshev();
        auto state =
            new_state(problem_->normalised(), digits_, solved_->bits, {pieces.front().left, pieces.back().right});
        const std::size_t own = layout_.offsets[problem_->level];
        state->errors.assign(layout_.slots, -infinity);
        for (std::size_t i = 0; i < size_ * size_; ++i)
            state->errors[own] = log2_sum(state->errors[own], solved_->errors[entry_slot(i)]);
        for (piece<wide>& p : pieces) {
            std::vector<series<wide>> slots(layout_.slots);
            slots[own] = {log2_size(level) > state->errors[own] ? level : wide{}};
            slots[own + 1] = {wide{}};
            for (std::size_t i = 0; i < size_ * layout_.slots; ++i) {
                if (layout_.unknown_of(i / size_) == problem_->level) continue;
                const series<wide>& part = p.slots[slot_in(i % size_, i / size_)];
                series<wide>& sum = slots[i / size_];
                sum.resize(std::max(sum.size(), part.size()));
                for (std::size_t j = 0; j < part.size(); ++j) sum[j] += weights[i % size_] * part[j];
            }
            p.slots = std::move(slots);
        }
        // The norm and the weights take up errors too, which the spare digits keep below this.
        const std::vector<double> sizes = magnitudes_of(pieces, layout_, false, false);
        for (std::size_t slot = 0; slot < layout_.slots; ++slot) {
            if (layout_.unknown_of(slot) == problem_->level) continue;
            state->errors[slot] = sizes[slot] - (digits_ + 1) * bits_per_digit;
            for (std::size_t c = 0; c < size_; ++c)
                state->errors[slot] =
                    log2_sum(state->errors[slot], solved_->errors[slot_in(c, slot)] + log2_size(weights[c]));
        }
        for (const std::size_t slot : layout_.states) {
            if (sizes[slot] > state->errors[slot]) continue;
            // What cannot be told from zero is zero, with its derivatives.
            for (piece<wide>& p : pieces)
                std::fill(p.slots.begin() + static_cast<std::ptrdiff_t>(slot),
                          p.slots.begin() + static_cast<std::ptrdiff_t>(layout_.top(layout_.unknown_of(slot)) + 1),
                          series<wide>(1));
        }
        state->pieces = piecewise(std::move(pieces));
        state->set_breaks(solved_->breaks);
        state->method = "Arnoldi's method on slices of the spectrum, then " + solved_->method;
        state->work = solved_->work;
        state->statistics = solved_->statistics;
        return state;
    }

    const pencil* problem_;
    const rough_levels* rough_;
    slot_layout layout_;
    std::size_t size_;
    int digits_;
    long parting_bits_;
    wide offset_;
    block_problem block_;
    shared_state solved_;
};

}  // namespace opim::detail
