#pragma once

// Gaussian elimination by rows, with pivoting among the columns, that stores and touches only the span of each row
// between its first and last nonzero. Banded and block-banded matrices, with a few full rows last, so cost time and
// memory in proportion to their size.

#include <algorithm>
#include <array>
#include <span>
#include <string>
#include <vector>

#include "opim/number/errors.hpp"
#include "opim/number/floating.hpp"
#include "opim/number/limits.hpp"
#include "opim/number/progress.hpp"
#include "opim/number/vector_instructions.hpp"

namespace opim::detail {

template <floating T>
class profile_lu {
public:
    explicit profile_lu(std::size_t size) : work_(size), first_(size) { rows_.reserve(size); }
    profile_lu(const profile_lu&) = delete;
    profile_lu& operator=(const profile_lu&) = delete;
    ~profile_lu() = default;

    /// Adds to evenly spaced entries of the row that is being written.
    void add(std::size_t column, std::size_t stride, std::span<const T> values) {
        T* const target = work_.data() + column;
        for (std::size_t j = 0; j < values.size(); ++j) target[j * stride] += values[j];
        first_ = std::min(first_, column);
        end_ = std::max(end_, column + (values.size() - 1) * stride + 1);
    }

    /// Eliminates the written row. False if it depends on the earlier ones.
    bool finish_row() {
        const std::size_t i = rows_.size();
        const auto untouched = [&](const row& earlier) { return earlier.furthest_pivot < first_; };
        auto k = static_cast<std::size_t>(std::partition_point(rows_.begin(), rows_.end(), untouched) - rows_.begin());
        row added{nullptr, i, 0, 0, 0};
        std::size_t products = i - k;
        run_kernel<T>([&] {
            for (; k < i; ++k) {
                const row& earlier = rows_[k];
                if (earlier.pivot != k) exchange(work_[k], work_[earlier.pivot]);
                end_ = std::max(end_, earlier.pivot + 1);
                if (!is_zero(work_[k])) {
                    added.first = std::min(added.first, k);
                    subtract_multiple(work_.data() + k + 1, work_[k], upper(k), earlier.end - k - 1);
                    end_ = std::max(end_, earlier.end);
                    products += earlier.end - k;
                }
            }
        });
        spend<T>(products);
        while (end_ > i && negligible(work_[end_ - 1])) work_[--end_] = T{};
        if (end_ <= i) return false;
        added.pivot = i;
        for (std::size_t j = i + 1; j < end_; ++j) {
            if (smaller(work_[added.pivot], work_[j])) added.pivot = j;
        }
        if (added.pivot != i) exchange(work_[i], work_[added.pivot]);
        if (!is_finite(work_[i])) return false;
        added.end = end_;
        added.furthest_pivot = std::max(added.pivot, i == 0 ? 0 : rows_.back().furthest_pivot);
        store(added);
        return true;
    }

    void solve(std::vector<T>& x) const {
        spend<T>(stored_);
        run_kernel<T>([&] {
            for (std::size_t i = 0; i < rows_.size(); ++i) {
                const std::size_t count = i - rows_[i].first;
                const T* lower = rows_[i].entries;
                x[i] = (x[i] - dot(lower, x.data() + rows_[i].first, count)) * lower[count];
            }
            for (std::size_t i = rows_.size(); i-- > 0;) {
                x[i] -= dot(upper(i), x.data() + i + 1, rows_[i].end - i - 1);
                if (rows_[i].pivot != i) exchange(x[i], x[rows_[i].pivot]);
            }
        });
    }

    [[nodiscard]] int determinant_sign() const {
        int sign = 1;
        for (std::size_t i = 0; i < rows_.size(); ++i) {
            if ((upper(i)[-1] < 0) != (rows_[i].pivot != i)) sign = -sign;
        }
        return sign;
    }

    static T dot(const T* a, const T* b, std::size_t count) {
        std::array<T, 4> lanes{};
        std::size_t j = 0;
        for (; j + 4 <= count; j += 4) {
            lanes[0] += a[j] * b[j];
            lanes[1] += a[j + 1] * b[j + 1];
            lanes[2] += a[j + 2] * b[j + 2];
            lanes[3] += a[j + 3] * b[j + 3];
        }
        for (; j < count; ++j) lanes[0] += a[j] * b[j];
        return (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]);
    }

private:
    /// Its entries are the multipliers from column `first`, the pivot's reciprocal, and the unit upper part to `end`.
    struct row {
        const T* entries;
        std::size_t first;
        std::size_t end;
        std::size_t pivot;
        std::size_t furthest_pivot;
    };

    [[nodiscard]] const T* upper(std::size_t i) const { return rows_[i].entries + (i - rows_[i].first) + 1; }

    /// Rows are scaled to about 1, and arithmetic on subnormal doubles is very slow.
    static bool negligible(const T& x) {
        if constexpr (std::same_as<T, double>) {
            return std::abs(x) < 1e-140;
        } else {
            return is_zero(x);
        }
    }

    void store(row added) {
        const std::size_t i = rows_.size();
        const double bytes = std::same_as<T, double> ? sizeof(T) : sizeof(T) + precision_of<T>() / 8;
        if (static_cast<double>(stored_) * bytes > limits::matrix_bytes) {
            throw limit_exceeded("the correction equation needs more than the limit of " +
                                 std::to_string(limits::matrix_bytes >> 20) + " MiB; ask for fewer digits or unknowns");
        }
        const T reciprocal = 1 / work_[i];
        work_[i] = reciprocal;
        for (std::size_t j = i + 1; j < added.end; ++j) {
            work_[j] *= reciprocal;
            if (negligible(work_[j])) work_[j] = T{};
        }
        const std::span<T> span(work_.data() + added.first, added.end - added.first);
        if (blocks_.empty() || blocks_.back().size() + span.size() > blocks_.back().capacity())
            blocks_.emplace_back().reserve(
                std::max(4 * span.size(), std::min<std::size_t>(work_.size() * work_.size(), 8192)));
        std::vector<T>& block = blocks_.back();
        added.entries = &*block.insert(block.end(), span.begin(), span.end());
        stored_ += span.size();
        std::fill(span.begin(), span.end(), T{});
        rows_.push_back(added);
        first_ = work_.size();
        end_ = 0;
    }

    // Four independent lanes let the compiler use vector instructions without reordering sums.
    static void subtract_multiple(T* __restrict target, const T& __restrict factor, const T* __restrict source,
                                  std::size_t count) {
        std::size_t j = 0;
        if constexpr (std::same_as<T, double>) {
            for (; j + 4 <= count; j += 4) {
                target[j] -= factor * source[j];
                target[j + 1] -= factor * source[j + 1];
                target[j + 2] -= factor * source[j + 2];
                target[j + 3] -= factor * source[j + 3];
            }
        }
        for (T product{}; j < count; ++j) {
            multiply(product, factor, source[j]);
            target[j] -= product;
        }
    }

    std::vector<row> rows_;
    /// The rows' entries, in blocks that never move, so that growing copies nothing.
    std::vector<std::vector<T>> blocks_;
    std::size_t stored_ = 0;
    std::vector<T> work_;
    std::size_t first_;
    std::size_t end_ = 0;
};

}  // namespace opim::detail
