// Eliminations and transforms, on seeded random inputs whose answers are known.

#include <opim/basis/cosine_transform.hpp>
#include <opim/linear/ordering.hpp>
#include <opim/linear/profile_lu.hpp>

#include "support.hpp"

TEST_SUITE_BEGIN("linear_kernels");

namespace {

using detail::wide;

/// log₂ of the largest error in solving a banded system with a few distant entries, whose solution is 1, 2, 3, ….
template <detail::floating T>
double elimination_error(dice& random, std::size_t size) {
    detail::profile_lu<T> factors(size);
    std::vector<T> right(size);
    for (std::size_t i = 0; i < size; ++i) {
        const auto add = [&](std::size_t column, int value) {
            const T entry(value);
            factors.add(column, 1, {&entry, 1});
            right[i] += entry * T(static_cast<int>(column) + 1);
        };
        // The dominant entries lie off the diagonal, so pivots must be sought.
        add(i ^ 1U, 100);
        for (std::size_t j = i + 2; j < std::min(size, i + 5); ++j) add(j, random.between(-9, 9));
        for (int far = 0; far < 2 && i % 3 == 0; ++far)
            add(static_cast<std::size_t>(random.between(0, static_cast<int>(size) - 1)), random.between(-9, 9));
        REQUIRE(factors.finish_row());
    }
    factors.solve(right);
    // Each pair of rows swaps two columns of a dominant diagonal.
    CHECK(factors.determinant_sign() == (size % 4 == 0 ? 1 : -1));
    for (std::size_t i = 0; i < size; ++i) right[i] -= T(static_cast<int>(i) + 1);
    return detail::log2_largest<T>(right);
}

}  // namespace

TEST_CASE("the elimination solves banded systems with distant entries") {
    dice random(6);
    const detail::scoped_bits precision(256);
    for (const std::size_t size : {2U, 6U, 40U, 150U}) {
        CHECK(elimination_error<double>(random, size) < -40);
        CHECK(elimination_error<wide>(random, size) < -240);
    }
}

TEST_CASE("the elimination notices a dependent row") {
    detail::profile_lu<double> factors(2);
    factors.add(0, 1, std::array{2.0, 4.0});
    CHECK(factors.finish_row());
    factors.add(0, 1, std::array{3.0, 6.0});
    CHECK_FALSE(factors.finish_row());
}

TEST_CASE("a shuffled chain is ordered along its length") {
    constexpr std::size_t count = 31;
    std::vector<std::pair<std::size_t, std::size_t>> links;
    for (std::size_t i = 1; i < count; ++i) links.emplace_back((7 * i + 3) % count, (7 * i + count - 4) % count);
    const std::vector<std::size_t> order = detail::narrow_order(count, links);
    for (const auto& [a, b] : links) CHECK(std::abs(std::ranges::find(order, a) - std::ranges::find(order, b)) == 1);
}

TEST_CASE("the cosine transform agrees with the sums that define it") {
    dice random(7);
    const detail::scoped_bits precision(192);
    for (const std::size_t n : {4U, 6U, 20U, 56U, 128U}) {
        std::vector<wide> coefficients;
        for (std::size_t k = 0; k < n; ++k) coefficients.emplace_back(random.between(-99, 99));
        std::vector<wide> values(n);
        const auto transform = detail::cosine_transform<wide>::of_length(n);
        transform->to_values(coefficients, values);
        for (std::size_t j = 0; j < n; j += 3) {
            const wide angle = detail::pi_value<wide>() * wide(2 * j + 1) / wide(2 * n);
            wide sum;
            for (std::size_t k = 0; k < n; ++k) sum += coefficients[k] * detail::cos(angle * wide(k));
            CHECK(detail::log2_size(values[j] - sum) < -170);
        }
        transform->to_coefficients(values);
        for (std::size_t k = 0; k < n; ++k) values[k] -= coefficients[k];
        CHECK(detail::log2_largest<wide>(values) < -170);
    }
}

TEST_SUITE_END();
