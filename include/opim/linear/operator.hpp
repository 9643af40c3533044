#pragma once

// A linear system of ODEs with its conditions, given by its coefficients at the nodes of a mesh.

#include <span>
#include <vector>

#include "opim/basis/mesh.hpp"

namespace opim::detail {

/// A linear functional of one slot on one piece: a weight on the value at `position`, or one weight for each node.
template <floating T>
struct functional {
    std::size_t piece;
    std::size_t slot;
    std::vector<T> weights;
    T position{};
};

/// How one equation at the nodes of a piece depends on the coefficients of a slot on some piece, node after node.
template <floating T>
struct remote_block {
    std::size_t equation;
    std::size_t source;
    std::size_t slot;
    std::vector<T> weights;
};

template <floating T>
struct linear_operator {
    /// For each piece, the values at its nodes of each coupling's coefficient, one coupling after another.
    std::vector<std::vector<T>> coefficients;
    std::vector<std::vector<functional<T>>> conditions;
    /// For each piece. It is empty without remote terms.
    std::vector<std::vector<remote_block<T>>> remote;
    /// For each of the residuals' jumps, whether it is free. It may be empty.
    std::vector<bool> released;
};

template <floating T>
struct residuals {
    /// For each piece, the values at its nodes of each equation, one equation after another.
    std::vector<std::vector<T>> equations;
    /// For each inner break, each state's value on the left minus that on the right.
    std::vector<T> jumps;
    std::vector<T> conditions;
};

/// A solution of the linear system, with `slots` entries a piece in its lists.
template <floating T>
struct correction {
    /// The top series of each unknown, and only the constant term of each state.
    std::vector<series<T>> parts;
    /// log₂ of a bound on each slot.
    std::vector<double> sizes;
};

/// Lets the precision of the factorisation be chosen at run time.
template <floating T>
class factored_operator {
public:
    virtual ~factored_operator() = default;
    [[nodiscard]] virtual bool is_singular() const = 0;
    /// The correction that cancels these residuals.
    [[nodiscard]] virtual correction<T> correction_for(const residuals<T>& r) const = 0;
    /// log₂ of the size of the scaled matrix's inverse, from one trial.
    [[nodiscard]] virtual double log2_inverse_norm() const = 0;
};

/// y += step × c.
template <floating T>
void apply_correction(const slot_layout& layout, const correction<T>& c, double step, mesh<T>& pieces) {
    const T factor(step);
    for (std::size_t p = 0; p < pieces.size(); ++p) {
        for (std::size_t slot = 0; slot < layout.slots; ++slot) {
            const series<T>& part = c.parts[p * layout.slots + slot];
            series<T>& target = pieces[p].slots[slot];
            for (std::size_t j = 0; j < part.size(); ++j) target[j] += step == 1 ? part[j] : factor * part[j];
        }
        pieces[p].integrate(layout);
    }
}

/// The value of a functional on functions with the operator's mesh.
template <floating T>
T value_of(const functional<T>& part, const mesh<T>& functions) {
    const series<T>& c = functions[part.piece].slots[part.slot];
    if (part.weights.size() == 1) return part.weights[0] * value_of(c, part.position);
    std::vector<T> values(part.weights.size());
    cosine_transform<T>::of_length(values.size())->to_values(c, values);
    T sum{};
    for (std::size_t j = 0; j < values.size(); ++j) sum += part.weights[j] * values[j];
    return sum;
}

/// Each state's value on the left of each inner break, minus that on the right.
template <floating T>
std::vector<T> jumps_of(const slot_layout& layout, const mesh<T>& pieces) {
    std::vector<T> jumps;
    for (std::size_t p = 1; p < pieces.size(); ++p) {
        for (const std::size_t slot : layout.states)
            jumps.push_back(value_at_end(pieces[p - 1].slots[slot], true) - value_at_end(pieces[p].slots[slot], false));
    }
    return jumps;
}

/// r += the operator applied to `change`, but for its remote blocks.
template <floating T>
void add_image(const slot_layout& layout, const std::vector<coupling>& couplings, const linear_operator<T>& source,
               const mesh<T>& change, residuals<T>& r) {
    std::vector<std::vector<T>> values(layout.slots);
    T product{};
    for (std::size_t p = 0; p < change.size(); ++p) {
        const std::size_t n = change[p].points;
        std::vector<bool> ready(layout.slots);
        for (std::size_t c = 0; c < couplings.size(); ++c) {
            const auto [e, slot] = couplings[c];
            if (!ready[slot]) {
                values[slot].resize(n);
                cosine_transform<T>::of_length(n)->to_values(change[p].slots[slot], values[slot]);
                ready[slot] = true;
            }
            for (std::size_t j = 0; j < n; ++j) {
                multiply(product, source.coefficients[p][c * n + j], values[slot][j]);
                r.equations[p][e * n + j] += product;
            }
        }
    }
    const std::vector<T> jumps = jumps_of(layout, change);
    for (std::size_t i = 0; i < jumps.size(); ++i) r.jumps[i] += jumps[i];
    for (std::size_t i = 0; i < r.conditions.size(); ++i) {
        for (const functional<T>& part : source.conditions[i]) r.conditions[i] += value_of(part, change);
    }
}

/// A correction as functions on the mesh.
template <floating T>
mesh<T> as_functions(const slot_layout& layout, const mesh<T>& pieces, correction<T> c) {
    mesh<T> functions;
    for (std::size_t p = 0; p < pieces.size(); ++p) {
        const auto first = std::make_move_iterator(c.parts.begin()) + static_cast<std::ptrdiff_t>(p * layout.slots);
        functions.push_back({pieces[p].left,
                             pieces[p].right,
                             pieces[p].points,
                             {first, first + static_cast<std::ptrdiff_t>(layout.slots)}});
        functions.back().integrate(layout);
    }
    return functions;
}

}  // namespace opim::detail
