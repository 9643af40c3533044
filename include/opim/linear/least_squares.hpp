#pragma once

// Nonlinear least squares from exact Jacobians: Gauss–Newton steps, damped as by Levenberg and Marquardt. A secant
// model of the second-order term (after Dennis, Gay and Welsch) keeps convergence fast when the residual does not
// vanish. The normal equations square the condition number, which the working precision is raised to bear.

#include <algorithm>
#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "opim/linear/dense.hpp"

namespace opim::detail {

using wide_vector = std::vector<wide>;

inline wide dot(const wide_vector& a, const wide_vector& b) {
    spend(a.size());
    wide sum;
    wide product;
    for (std::size_t i = 0; i < a.size(); ++i) {
        multiply(product, a[i], b[i]);
        sum += product;
    }
    return sum;
}

/// target += factor × source.
inline void add_scaled(wide_vector& target, const wide& factor, const wide_vector& source) {
    spend(source.size());
    wide product;
    for (std::size_t i = 0; i < source.size(); ++i) {
        multiply(product, factor, source[i]);
        target[i] += product;
    }
}

inline std::vector<wide_vector> gram_matrix(const std::vector<wide_vector>& columns) {
    std::vector<wide_vector> gram(columns.size(), wide_vector(columns.size()));
    for (std::size_t i = 0; i < columns.size(); ++i) {
        for (std::size_t j = 0; j <= i; ++j) gram[i][j] = gram[j][i] = dot(columns[i], columns[j]);
    }
    return gram;
}

inline wide_vector products(const std::vector<wide_vector>& rows, const wide_vector& v) {
    wide_vector result;
    for (const wide_vector& row : rows) result.push_back(dot(row, v));
    return result;
}

struct residual_model {
    wide_vector values;
    /// One for each parameter.
    std::vector<wide_vector> slopes;
};

struct minimum {
    wide_vector point;
    wide cost{infinity};
    bool converged = false;
};

class least_squares_search {
public:
    /// The function returns nothing where it is undefined, or when it will do no more work.
    using function = std::function<std::optional<residual_model>(const wide_vector&)>;

    /// Stops when a step would change the residuals by less than 2^`level`, or the cost by less than 2^`gain` of it.
    static minimum run(const function& f, wide_vector start, double level, double gain, int evaluations) {
        std::optional<residual_model> first = f(start);
        if (!first) return {std::move(start)};
        least_squares_search search(std::move(start), std::move(*first));
        for (int refused = 0; !search.best_.converged && refused < 24 && evaluations-- > 0;) {
            refused = search.try_step(f, level, gain) ? 0 : refused + 1;
        }
        return std::move(search.best_);
    }

private:
    least_squares_search(wide_vector start, residual_model there)
        : curvature_(start.size(), wide_vector(start.size())) {
        move_to(std::move(start), std::move(there));
    }

    void move_to(wide_vector point, residual_model there) {
        best_ = {std::move(point), dot(there.values, there.values)};
        gram_ = gram_matrix(there.slopes);
        gradient_ = products(there.slopes, there.values);
        model_ = std::move(there);
    }

    [[nodiscard]] wide_vector proposal() const {
        augmented_matrix<wide> rows = gram_;
        for (std::size_t i = 0; i < rows.size(); ++i) {
            if (use_curvature_) add_scaled(rows[i], 1, curvature_[i]);
            rows[i][i] += gram_[i][i] * power_of_two<wide>(damping_);
            rows[i].push_back(-gradient_[i]);
        }
        return solve_linear(std::move(rows), gram_.size()).values;
    }

    bool try_step(const function& f, double level, double gain) {
        const wide_vector step = proposal();
        const wide change = dot(step, products(gram_, step));
        const double size = log2_size(change);
        const double cost = log2_size(best_.cost);
        const bool undamped = size > log2_size(dot(step, gradient_)) - 3 || damping_ == -infinity;
        best_.converged = size == -infinity || (undamped && size < std::max(2 * level, cost + gain));
        if (best_.converged) return true;
        wide_vector point = best_.point;
        add_scaled(point, 1, step);
        std::optional<residual_model> there = f(point);
        // Close to the minimum the cost changes by less than its own error, and the model is the better judge.
        const wide fall = there ? best_.cost - dot(there->values, there->values) : wide(-infinity);
        if (!(fall > 0) && !(size < cost - 70 && log2_size(fall) < cost - 60)) {
            if (there && return_to_valley(f, {std::move(point), std::move(*there)}, least_useful_damping(step, size)))
                return true;
            if (!std::exchange(use_curvature_, false))
                damping_ = damping_ == -infinity ? least_useful_damping(step, size) : damping_ + 3;
            return false;
        }
        const wide plain = -2 * dot(step, gradient_) - change;
        const wide curved = plain - dot(step, products(curvature_, step));
        use_curvature_ = size < cost - 70 || (size < cost - 2 && smaller(fall - curved, fall - plain));
        damping_ = size < cost - 30 ? -infinity : damping_ - (fall > plain * wide(0.5) ? 3 : 0);
        update_curvature(step, *there);
        move_to(std::move(point), std::move(*there));
        return true;
    }

    /// A straight step leaves a curved valley. A second one, damped along the valley, often comes back lower down.
    bool return_to_valley(const function& f, least_squares_search outside, double damping) {
        outside.damping_ = damping + 4;
        wide_vector point = outside.best_.point;
        add_scaled(point, 1, outside.proposal());
        std::optional<residual_model> there = f(point);
        if (!there || !(dot(there->values, there->values) < best_.cost)) return false;
        damping_ -= 1;
        move_to(std::move(point), std::move(*there));
        return true;
    }

    /// The damping that would about halve this step.
    [[nodiscard]] double least_useful_damping(const wide_vector& step, double size) const {
        wide spread;
        for (std::size_t i = 0; i < step.size(); ++i) spread += gram_[i][i] * step[i] * step[i];
        return size - log2_size(spread);
    }

    /// A symmetric rank-one update.
    void update_curvature(const wide_vector& step, const residual_model& there) {
        wide_vector miss = products(there.slopes, there.values);
        add_scaled(miss, -1, products(model_.slopes, there.values));
        add_scaled(miss, -1, products(curvature_, step));
        const wide along = dot(miss, step);
        if (!(2 * log2_size(along) > log2_size(dot(miss, miss) * dot(step, step)) - 60)) return;
        for (std::size_t i = 0; i < miss.size(); ++i) add_scaled(curvature_[i], miss[i] / along, miss);
    }

    minimum best_;
    residual_model model_;
    std::vector<wide_vector> gram_;
    std::vector<wide_vector> curvature_;
    wide_vector gradient_;
    double damping_ = -infinity;
    bool use_curvature_ = false;
};

}  // namespace opim::detail
