#pragma once

// The zero of a function of the states that lies nearest to a given place.

#include <optional>
#include <utility>

#include "opim/ivp/step_watch.hpp"

namespace opim::detail {

struct located_event {
    wide place;
    ranged error;
};

class event_search {
public:
    explicit event_search(wide wanted) : wanted_(std::move(wanted)) {}

    std::optional<located_event> nearest;

    /// Whether no later zero could be nearer.
    [[nodiscard]] bool is_decided(const wide& x, bool forward) const {
        return nearest && (forward ? x - wanted_ : wanted_ - x) >= abs(nearest->place - wanted_);
    }

    /// `noise` is the error of each slot within which the function has no sign.
    void watch(step_watch& step, const regime& now, const course& run, const std::vector<ranged>& noise) {
        const state_function& f = now.event.value();
        const ranged slack = f.at(step.stop(), step.values(step.stop())).response(noise);
        for (const branch_run& entered :
             step.follow(now.nodes(), f, std::array{wide{}}, step.stop(), run.control.level(), slack).runs) {
            if (entered.branch == on_level) continue;
            if (const long before = std::exchange(branch_, entered.branch); before != on_level && before != branch_)
                offer(step, now, run, entered.from);
        }
    }

    /// Takes a place as a zero, unless the function is clearly not zero there, as it is not where it jumps.
    void offer(step_watch& step, const regime& now, const course& run, const wide& place) {
        const state_function& f = now.event.value();
        const state_function::reading there = f.at(place, step.values(place));
        const ranged slope = abs(step.slope(now.nodes(), f, place));
        const ranged distance = abs(ranged(place - run.origin));
        const ranged miss = share_of(abs(ranged(there.value)), slope);
        if (!(miss <= distance * ranged::power_of_two(run.control.level() / 2))) return;
        std::vector<ranged> errors;
        for (const double level : run.error_levels()) errors.push_back(ranged::power_of_two(level));
        if (!nearest || smaller(place - wanted_, nearest->place - wanted_))
            nearest = {place, miss + share_of(there.response(errors), slope)};
    }

private:
    wide wanted_;
    long branch_ = on_level;
};

}  // namespace opim::detail
