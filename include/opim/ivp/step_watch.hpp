#pragma once

// A function of the states along one step: which branches it passes, and how sharply a crossing is placed.

#include <algorithm>
#include <functional>
#include <map>
#include <span>
#include <vector>

#include "opim/ivp/regime.hpp"

namespace opim::detail {

class step_watch {
public:
    /// Watches the last step.
    step_watch(const trajectory& steps, bool forward) : steps_(&steps), step_(steps.size() - 1), forward_(forward) {}

    [[nodiscard]] const wide& start() const { return forward_ ? steps_->left(step_) : steps_->right(step_); }
    [[nodiscard]] const wide& stop() const { return forward_ ? steps_->right(step_) : steps_->left(step_); }

    wide value(std::size_t slot, const wide& x) {
        auto known = slots_.find(slot);
        if (known == slots_.end()) known = slots_.emplace(slot, steps_->function_of(step_, slot)).first;
        return known->second(x);
    }

    wide value(const graph& g, const state_function& f, const wide& x) {
        return evaluate(g, f.code(), floating_algebra<wide>{}, [&](node_id id) { return input(f, id, x); })[0];
    }

    std::vector<wide> values(const wide& x) {
        std::vector<wide> all;
        for (std::size_t slot = 0; slot < steps_->layout().slots; ++slot) all.push_back(value(slot, x));
        return all;
    }

    /// Its rate of change with the variable, from the side on which most of the step lies.
    ranged slope(const graph& g, const state_function& f, const wide& x) {
        constexpr long share = -30;
        const wide step = ldexp(smaller(x - start(), x - stop()) ? stop() - start() : start() - stop(), share);
        const scoped_bits finer(working_bits + std::lround(position_bits(piece<wide>{start(), stop()})));
        return ranged((value(g, f, x + step) - value(g, f, x)) / step);
    }

    /// From the start up to `end`. The runs are in the order of travel, and each has the place at which it is entered.
    branch_history follow(const graph& g, const state_function& f, std::span<const wide> levels, const wide& end,
                          double level, const ranged& noise) {
        // A first look to this many bits clears most steps.
        constexpr double rough_bits = 20;
        constexpr double guard_bits = 24;
        const std::vector<wide> between{std::min(start(), end), std::max(start(), end)};
        const auto look = [&](double bits) {
            const scoped_bits enough(
                std::lround(bits + guard_bits + position_bits(piece<wide>{between[0], between[1]})));
            return follow_guard(
                g, f.code(), [&](node_id id, const wide& x) { return input(f, id, x); }, between, levels, bits,
                log2_size(noise));
        };
        branch_history history = look(rough_bits);
        if (history.runs.size() != 1 || history.comes_near) history = look(-level);
        std::vector<branch_run>& runs = history.runs;
        for (std::size_t i = 0; !forward_ && i < runs.size(); ++i)
            runs[i].from = i + 1 < runs.size() ? runs[i + 1].from : start();
        if (!forward_) std::ranges::reverse(runs);
        if (!runs.empty()) runs[0].from = start();
        return history;
    }

private:
    wide input(const state_function& f, node_id symbol, const wide& x) {
        const std::size_t slot = f.slot_of(symbol);
        return slot == none ? x : value(slot, x);
    }

    const trajectory* steps_;
    std::size_t step_;
    bool forward_;
    std::map<std::size_t, real_function> slots_;
};

}  // namespace opim::detail
