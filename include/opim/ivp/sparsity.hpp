#pragma once

// Which slots each equation reads, arranged for factoring.

#include <vector>

#include "opim/linear/operator.hpp"
#include "opim/linear/ordering.hpp"

namespace opim::detail {

struct sparsity {
    /// One partial derivative of an equation.
    struct entry {
        /// Its index among the couplings.
        std::size_t index;
        std::size_t slot;
        std::size_t unknown;
        /// How many orders the slot lies below its unknown's highest derivative.
        std::size_t depth;
    };

    sparsity(const slot_layout& slots, const std::vector<coupling>& couplings)
        : layout(&slots), rows(slots.unknowns()), positions(slots.unknowns()), count(couplings.size()) {
        std::vector<std::pair<std::size_t, std::size_t>> edges;
        for (std::size_t c = 0; c < couplings.size(); ++c) {
            const auto [equation, slot] = couplings[c];
            const std::size_t u = slots.unknown_of(slot);
            rows[equation].push_back({c, slot, u, slots.top(u) - slot});
            if (u != equation) edges.emplace_back(equation, u);
        }
        order = narrow_order(slots.unknowns(), edges);
        for (std::size_t position = 0; position < order.size(); ++position) positions[order[position]] = position;
    }

    const slot_layout* layout;
    std::vector<std::vector<entry>> rows;
    /// The unknowns, and their equations, in the order of elimination; and the position of each in it.
    std::vector<std::size_t> order;
    std::vector<std::size_t> positions;
    /// The entries of all rows.
    std::size_t count;
};

}  // namespace opim::detail
