#pragma once

// A quantity as a function of the variable.

#include <algorithm>
#include <vector>

#include "opim/output/quantity.hpp"
#include "opim/solution/analysis.hpp"

namespace opim::detail {

class quantity_curve {
public:
    explicit quantity_curve(const quantity_state& q) : kind_(q.kind), reference_(q.reference) {
        if (q.curve) curves_.push_back(q.curve);
        for (std::size_t e = 0; !q.curve && e < q.source->system.written_equations; ++e)
            curves_.push_back(bind_residual(q.source, e));
    }

    /// `read` gives the value of one curve at the point. Of several residuals, the largest in size is taken.
    template <std::invocable<const curve&> Read>
    [[nodiscard]] wide value(Read read) const {
        wide largest;
        for (const shared_curve& f : curves_) {
            if (wide next = read(*f); smaller(largest, next)) largest = std::move(next);
        }
        return reference_ ? abs(largest - read(*reference_)) : largest;
    }

    /// log₂ of the size below which the value at a finite x has no known digit. The error or the residual of pieces is
    /// measured on the pieces as they stand, so their own error does not count there.
    [[nodiscard]] double resolution(const wide& x) const {
        double level = reference_ ? reference_->resolution(x) : -infinity;
        for (const shared_curve& f : curves_) {
            const bool as_it_stands = kind_ != quantity_state::measure::value && !f->state()->formula;
            level = std::max(level, as_it_stands ? f->noise(x) : f->resolution(x));
        }
        return level;
    }

private:
    quantity_state::measure kind_;
    std::vector<shared_curve> curves_;
    shared_curve reference_;
};

}  // namespace opim::detail
