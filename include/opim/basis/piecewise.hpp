#pragma once

// The polynomial pieces of a solution, whichever way they were made. Values are read from them as they stand. Steps
// become Chebyshev series only when those are first asked for.

#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "opim/basis/trajectory.hpp"

namespace opim::detail {

/// Chops a slot to its error, and to the target relative to the piece.
inline void drop_negligible(series<wide>& c, double error, double target) {
    chop(c, std::min(error, log2_largest<wide>(c) + target));
}

class piecewise {
public:
    piecewise() = default;
    explicit piecewise(mesh<wide> pieces) : data_(std::make_shared<data>()) { data_->pieces = std::move(pieces); }

    /// `errors` and `target` say what the Chebyshev series may drop, and `bits` how precisely they are computed.
    piecewise(trajectory steps, std::vector<double> errors, double target, long bits) : piecewise(mesh<wide>{}) {
        data_->steps.emplace(std::move(steps));
        data_->errors = std::move(errors);
        data_->target = target;
        data_->bits = bits;
    }

    [[nodiscard]] std::size_t size() const {
        return !data_ ? 0 : data_->steps ? data_->steps->size() : data_->pieces.size();
    }
    [[nodiscard]] const wide& left(std::size_t i) const {
        return data_->steps ? data_->steps->left(i) : data_->pieces[i].left;
    }
    [[nodiscard]] const wide& right(std::size_t i) const {
        return data_->steps ? data_->steps->right(i) : data_->pieces[i].right;
    }

    /// Null unless the pieces are steps.
    [[nodiscard]] const trajectory* steps() const { return data_ && data_->steps ? &*data_->steps : nullptr; }

    /// Beyond the ends, the outermost polynomial goes on.
    [[nodiscard]] wide value(std::size_t slot, const wide& x) const {
        return data_->steps ? data_->steps->value(slot, x) : value_of(data_->pieces, slot, x);
    }

    /// log₂ of about the largest size of a slot on one piece.
    [[nodiscard]] double magnitude(std::size_t i, std::size_t slot) const {
        return data_->steps ? data_->steps->size_bound(i, slot) : log2_magnitude(data_->pieces[i].slots[slot]);
    }

    [[nodiscard]] const mesh<wide>& chebyshev() const {
        static const mesh<wide> no_pieces;
        if (!data_) return no_pieces;
        if (!data_->steps) return data_->pieces;
        const std::lock_guard lock(data_->guard);
        const trajectory& steps = *data_->steps;
        const scoped_bits enough(data_->bits);
        for (mesh<wide>& pieces = data_->pieces; pieces.size() < steps.size();) {
            piece<wide>& p = pieces.emplace_back(steps.as_piece(pieces.size()));
            for (std::size_t u = 0; u < steps.layout().unknowns(); ++u) {
                const std::size_t first = steps.layout().offsets[u];
                for (std::size_t slot = first; slot < first + steps.layout().promised(u); ++slot)
                    drop_negligible(p.slots[slot], data_->errors[slot], data_->target);
            }
        }
        return data_->pieces;
    }

private:
    struct data {
        mesh<wide> pieces;
        std::optional<trajectory> steps;
        std::vector<double> errors;
        double target = 0;
        long bits = 0;
        std::mutex guard;
    };

    std::shared_ptr<data> data_;
};

}  // namespace opim::detail
