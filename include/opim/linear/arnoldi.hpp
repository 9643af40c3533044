#pragma once

// The largest eigenvalues of a linear map, by Arnoldi's method. It starts from several vectors, since it shows an
// eigenvalue only as many times as it has starts.

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include "opim/linear/spectrum.hpp"

namespace opim::detail {

using linear_map = std::function<std::vector<double>(const std::vector<double>&)>;

/// An approximate invariant subspace.
struct ritz_space {
    /// Orthonormal, in the coordinates of the Krylov basis.
    dense_matrix<double> basis;
    /// Row c holds the image of vector c in that basis.
    dense_matrix<double> images;
    /// The largest part of an image that lies outside the Krylov space.
    double residual = 0;
};

class krylov_space {
public:
    /// It grows to `dimension`, unless the map's range ends sooner.
    krylov_space(const linear_map& map, dense_matrix<double> starts, std::size_t dimension) {
        // What remains of a vector after so much has cancelled is rounding error.
        constexpr double exhausted = 0x1p-42;
        const auto take = [&](std::vector<double> v) {
            const double length = euclidean_norm(v);
            std::vector<double> shares = orthonormalise(v, vectors_);
            if (shares.back() > exhausted * length) vectors_.push_back(std::move(v));
            shares.resize(vectors_.size());
            return shares;
        };
        for (std::vector<double>& v : starts) take(std::move(v));
        dense_matrix<double> columns;
        while (columns.size() < std::min(dimension, vectors_.size()))
            columns.push_back(take(map(vectors_[columns.size()])));
        for (std::size_t i = 0; i < vectors_.size(); ++i) {
            std::vector<double>& row = (i < columns.size() ? projection_ : outside_).emplace_back();
            for (const std::vector<double>& column : columns) row.push_back(i < column.size() ? column[i] : 0);
        }
    }

    /// The largest first.
    [[nodiscard]] std::vector<eigenvalue<double>> ritz_values() const {
        auto values = qr_iteration<double>(projection_).run();
        if (!values) throw not_converged("the eigenvalues of a projected problem did not settle; try another start");
        std::ranges::stable_sort(*values, std::greater{}, [](const auto& z) { return std::hypot(z.re, z.im); });
        return std::move(*values);
    }

    /// For `count` Ritz values that lie close together about a real one.
    [[nodiscard]] ritz_space space_at(double centre, std::size_t count) const {
        return measured(invariant_subspace(projection_, centre * (1 + off_centre), count, steps));
    }

    /// For a pair of complex Ritz values, which are a double zero of a quadratic.
    [[nodiscard]] ritz_space plane_at(const eigenvalue<double>& z) const {
        dense_matrix<double> quadratic = projection_;
        for (std::size_t i = 0; i < quadratic.size(); ++i) {
            for (std::size_t j = 0; j < quadratic.size(); ++j) {
                quadratic[i][j] *= -2 * z.re;
                for (std::size_t k = 0; k < quadratic.size(); ++k)
                    quadratic[i][j] += projection_[i][k] * projection_[k][j];
            }
        }
        return measured(invariant_subspace(quadratic, -(z.re * z.re + z.im * z.im) * (1 + off_centre), 2, steps));
    }

    [[nodiscard]] std::vector<double> vector_at(const std::vector<double>& coordinates) const {
        std::vector<double> sum(vectors_[0].size());
        for (std::size_t i = 0; i < coordinates.size(); ++i) {
            for (std::size_t j = 0; j < sum.size(); ++j) sum[j] += coordinates[i] * vectors_[i][j];
        }
        return sum;
    }

private:
    /// The relative distance that keeps a shift clear of its eigenvalue, and steps enough for a gap 100 times the width
    /// of a group.
    static constexpr double off_centre = 0x1p-32;
    static constexpr long steps = 8;

    [[nodiscard]] ritz_space measured(dense_matrix<double> basis) const {
        ritz_space space{std::move(basis), {}};
        if (space.basis.empty()) space.residual = infinity;
        for (const std::vector<double>& v : space.basis) {
            space.images.push_back(product_of(space.basis, product_of(projection_, v)));
            space.residual = std::max(space.residual, euclidean_norm(product_of(outside_, v)));
        }
        return space;
    }

    dense_matrix<double> vectors_;
    /// The map in the basis, and the rows of the vectors whose images were not taken.
    dense_matrix<double> projection_;
    dense_matrix<double> outside_;
};

}  // namespace opim::detail
