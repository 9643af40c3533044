#pragma once

// A delayed unknown or a definite integral at the nodes of a mesh, and how it depends on the mesh's coefficients. An
// integral is taken by Fejér's rule on cells that adapt to its integrand, so its accuracy does not rest on the mesh.

#include <algorithm>
#include <map>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include "opim/bvp/integration_range.hpp"
#include "opim/bvp/setting.hpp"
#include "opim/linear/operator.hpp"
#include "opim/number/statistics.hpp"

namespace opim::detail {

template <floating T>
class remote_sampler {
public:
    remote_sampler(const setting& task, const remote_part& part)
        : task_(&task),
          part_(&part),
          range_(*task.equations, part),
          integrand_(task.equations->nodes, part.integrand),
          holders_(part.slots.size()) {}

    /// At the nodes of the last piece that was sampled, and a bound on their errors in units of the relative precision.
    std::vector<T> values;
    T rounding{};

    /// The pieces must stay as they are while they are sampled.
    void begin(const mesh<T>& pieces, detail_level level, bool has_wide_blocks) {
        level_ = level;
        is_wide_ = has_wide_blocks;
        known_.clear();
        if constexpr (std::same_as<T, double>) {
            for (std::size_t q = 0; task_->past != nullptr && q < task_->past->size(); ++q)
                known_.push_back(&(*task_->past)[q]);
        }
        first_free_ = known_.size();
        for (const piece<T>& p : pieces) known_.push_back(&p);
        edges_.assign(1, known_[0]->left);
        for (const piece<T>* p : known_) edges_.push_back(p->right);
        whole_pieces_.clear();
        enough_points_.assign(known_.size(), 0);
    }

    void sample(const piece<T>& p) {
        const auto transform = cosine_transform<T>::of_length(p.points);
        values.assign(p.points, T{});
        rounding = T{};
        rows_.clear();
        for (node_ = 0; node_ < p.points; ++node_) {
            const T x = p.position(transform->node(node_));
            bound_ = T{};
            if (task_->equations->nodes[part_->source].kind == op::definite) {
                integrate(x);
            } else {
                evaluate(x, {x, x}, 1);
                accept({T(1)});
            }
            rounding = std::max(rounding, bound_);
        }
    }

    /// Adds its part of an equation, whose derivative by it has these values at the nodes.
    void add_blocks(std::size_t equation, std::span<const T> factors, std::vector<remote_block<T>>& blocks) const {
        const scoped_bits enough(is_wide_ ? working_bits : 64);
        for (const auto& [source, own] : rows_) {
            const std::size_t count = std::max(own.rough.size(), own.exact.size());
            std::vector<T> weights(count);
            for (std::size_t i = 0; i < count; ++i)
                weights[i] = factors[i / (count / factors.size())] * (is_wide_ ? own.exact[i] : T(own.rough[i]));
            blocks.push_back({equation, source.first - first_free_, source.second, std::move(weights)});
        }
    }

private:
    struct cell {
        T left;
        T right;
        int depth = 0;
    };

    /// The weights on one slot of one piece, node after node, in either type.
    struct weight_rows {
        std::vector<double> rough;
        std::vector<T> exact;
    };

    void integrate(const T& x) {
        // In bits: what a sum of samples loses, the margin below the target, and the spare precision beyond which it
        // counts.
        constexpr double loss = 6;
        constexpr double margin = 30;
        constexpr double spare = 100;
        constexpr double noise_margin = 3;
        constexpr std::size_t least_points = 12;
        const double bits = precision_of<T>();
        const double level = std::max(loss - bits, std::min(task_->target - margin, spare - bits));
        bool is_reversed = false;
        const std::vector<T> cuts = range_.cuts(x, edges_, is_reversed);
        std::vector<cell> pending;
        for (std::size_t i = 1; i < cuts.size(); ++i) pending.push_back({cuts[i - 1], cuts[i]});
        double mass = -infinity;
        while (!pending.empty()) {
            const cell now = std::move(pending.back());
            pending.pop_back();
            const T half = (now.right - now.left) / 2;
            locate_reads(x, now);
            const std::size_t home = holders_.empty() ? 0 : holders_[0];
            const std::size_t natural = transform_length(std::max(known_[home]->points, least_points));
            std::size_t m = now.depth > 0 ? natural : std::max(natural, enough_points_[home]);
            for (;; m = transform_length(m + m / 2)) {
                evaluate(x, now, m);
                const double size = log2_largest<T>(samples_);
                const double tail = log2_of_tail();
                mass = std::max(mass, size + log2_size(half));
                if (size == infinity || is_zero(half) || tail + log2_size(half) <= mass + level ||
                    tail <= log2_size(noise_) - bits + noise_margin) {
                    if (now.depth == 0) enough_points_[home] = m;
                    std::vector<T> weights = weights_for(m);
                    for (T& weight : weights) weight *= is_reversed ? -half : half;
                    accept(weights);
                    // The rule errs by about the tail over the number of points.
                    if (size < infinity)
                        bound_ += half * power_of_two<T>(tail + bits - std::log2(static_cast<double>(m)));
                    break;
                }
                if (m < most_points_ratio * natural) continue;
                check_depth(x, now);
                pending.push_back({now.left, now.left + half, now.depth + 1});
                pending.push_back({now.left + half, now.right, now.depth + 1});
                break;
            }
        }
    }

    /// A cell with more than this many times the points of its piece is halved instead.
    static constexpr std::size_t most_points_ratio = 2;

    void check_depth(const T& x, const cell& now) const {
        // Halvings: more than any kernel needs that is smooth on the diagonal, and enough for a root at a bound.
        constexpr int on_diagonal = 20;
        const bool touches_diagonal = abs(now.left - x) + abs(now.right - x) <= 2 * (now.right - now.left);
        if (now.depth < (touches_diagonal ? on_diagonal : 2 * precision_of<T>())) return;
        throw not_converged("the kernel of " + describe(task_->equations->nodes, part_->source) + " is singular " +
                            (touches_diagonal ? "on the diagonal" : "within its bounds") +
                            ", which solve cannot take; substitute a variable of integration in which it is smooth");
    }

    const std::vector<T>& weights_for(std::size_t m) {
        const auto [entry, is_new] = weights_.try_emplace(m);
        if (is_new) entry->second = quadrature_weights<T>(m);
        return entry->second;
    }

    /// Of the last two Chebyshev coefficients of the samples.
    [[nodiscard]] double log2_of_tail() const {
        const std::size_t m = samples_.size();
        const auto transform = cosine_transform<T>::of_length(m);
        std::array<T, 2> sums{};
        for (std::size_t j = 0; j < m; ++j) {
            for (std::size_t k = 0; k < sums.size(); ++k)
                sums[k] += samples_[j] * transform->cosine_at((2 * j + 1) * (m - 1 - k));
        }
        return log2_largest<T>(sums) + 1 - std::log2(static_cast<double>(m));
    }

    /// Finds the piece that each read falls on within a cell.
    void locate_reads(const T& x, const cell& where) {
        range_.move_to(x, (where.left + where.right) / 2);
        for (std::size_t read = 0; read < holders_.size(); ++read)
            holders_[read] =
                static_cast<std::size_t>(std::lower_bound(edges_.begin() + 1, edges_.end() - 1, range_.argument(read)) -
                                         edges_.begin()) -
                1;
    }

    /// The values of a read at the nodes of a cell that is its whole piece, or else nothing.
    const std::vector<T>* on_whole_piece(std::size_t read, const cell& where, std::size_t m) {
        const piece<T>& holder = *known_[holders_[read]];
        if (!range_.is_plain(read) || holder.left != where.left || holder.right != where.right) return nullptr;
        const auto [entry, is_new] = whole_pieces_.try_emplace({holders_[read], part_->slots[read], m}, m);
        if (is_new) cosine_transform<T>::of_length(m)->to_values(holder.slots[part_->slots[read]], entry->second);
        return &entry->second;
    }

    /// Samples the integrand at m nodes of a cell. One node stands for a delayed unknown.
    void evaluate(const T& x, const cell& where, std::size_t m) {
        const differentiable& source = part_->integrand;
        if (m == 1) locate_reads(x, where);
        const piece<T> span{where.left, where.right};
        const auto transform = cosine_transform<T>::of_length(transform_length(m));
        std::vector<const std::vector<T>*> cached;
        bool needs_arguments = false;
        for (std::size_t read = 0; read < holders_.size(); ++read) {
            cached.push_back(on_whole_piece(read, where, m));
            needs_arguments = needs_arguments || !range_.is_plain(read);
        }
        samples_.resize(m);
        slopes_.resize(m * source.couplings.size());
        places_.resize(m * holders_.size());
        spend<T>(m * (source.code.steps.size() + products_per_function));
        for (std::size_t j = 0; j < m; ++j) {
            const T r = span.position(transform->node(j));
            if (needs_arguments) range_.move_to(x, r);
            for (std::size_t i = 0; i < source.sources.size(); ++i) {
                const std::size_t read = source.sources[i];
                if (read == none) {
                    integrand_.input(i) =
                        task_->equations->nodes[source.code.inputs[i].symbol].kind == op::dummy ? r : x;
                    continue;
                }
                const piece<T>& holder = *known_[holders_[read]];
                // An argument leaves the mesh only behind a closed gate.
                const T& t = places_[read * m + j] =
                    cached[read] != nullptr ? transform->node(j)
                                            : holder.local(std::clamp(range_.is_plain(read) ? r : range_.argument(read),
                                                                      edges_.front(), edges_.back()));
                integrand_.input(i) =
                    cached[read] != nullptr ? (*cached[read])[j] : value_of(holder.slots[part_->slots[read]], t);
            }
            const bool is_probed = j == 0 || j == m / 2 || j == m - 1;
            integrand_.compute(is_probed ? detail_level::linearised : level_);
            samples_[j] = integrand_.output(0);
            for (std::size_t c = 0; level_ != detail_level::values && c < source.couplings.size(); ++c)
                slopes_[c * m + j] = integrand_.output(1 + c);
            if (is_probed) probe_noise(j == 0);
        }
    }

    void probe_noise(bool is_first) {
        const scoped_bits rough(64);
        integrand_.bound(
            [&](std::size_t read) { return largest_size<T>(known_[holders_[read]]->slots[part_->slots[read]]); });
        noise_ = is_first ? integrand_.rounding(0) : std::max(noise_, integrand_.rounding(0));
    }

    /// Adds the samples to the present node, with these weights.
    void accept(const std::vector<T>& weights) {
        const std::size_t m = weights.size();
        T total{};
        for (std::size_t j = 0; j < m; ++j) {
            values[node_] += weights[j] * samples_[j];
            total += weights[j];
        }
        bound_ += abs(total) * noise_;
        const std::vector<coupling>& couplings = part_->integrand.couplings;
        for (std::size_t c = 0; level_ != detail_level::values && c < couplings.size(); ++c) {
            const std::size_t read = couplings[c].slot;
            if (holders_[read] < first_free_) continue;
            const std::size_t slot = part_->slots[read];
            const slot_layout& layout = task_->layout();
            const std::size_t length = known_[holders_[read]]->points + layout.top(layout.unknown_of(slot)) - slot;
            const auto spread = [&]<floating Sum>(std::vector<Sum>& rows) {
                rows.resize(values.size() * length);
                spend<Sum>(m * length);
                for (std::size_t j = 0; j < m; ++j) {
                    add_chebyshev_values(std::span(rows).subspan(node_ * length, length),
                                         convert<Sum>(places_[read * m + j]),
                                         Sum(convert<Sum>(weights[j]) * convert<Sum>(slopes_[c * m + j])));
                }
            };
            weight_rows& own = rows_[{holders_[read], slot}];
            if (is_wide_) spread(own.exact);
            if (!is_wide_) spread(own.rough);
        }
    }

    /// row[l] += weight · T_l(t).
    template <floating Sum>
    static void add_chebyshev_values(std::span<Sum> row, const Sum& t, Sum weight) {
        const Sum twice = t + t;
        Sum next = weight * t;
        for (Sum& entry : row) {
            entry += weight;
            weight = twice * next - weight;
            exchange(weight, next);
        }
    }

    const setting* task_;
    const remote_part* part_;
    integration_range<T> range_;
    machine<T> integrand_;
    detail_level level_ = detail_level::values;
    bool is_wide_ = false;
    /// The pieces that may be read, of which the first are given and not solved for, and their ends.
    std::vector<const piece<T>*> known_;
    std::size_t first_free_ = 0;
    std::vector<T> edges_;
    /// By piece, slot and number of points.
    std::map<std::tuple<std::size_t, std::size_t, std::size_t>, std::vector<T>> whole_pieces_;
    /// For each piece, the points that the last cell on it needed.
    std::vector<std::size_t> enough_points_;
    std::map<std::size_t, std::vector<T>> weights_;
    /// By piece and slot.
    std::map<std::pair<std::size_t, std::size_t>, weight_rows> rows_;
    /// Of the present node.
    std::size_t node_ = 0;
    T bound_{};
    /// Of the present cell: the piece of each read, and at its nodes the integrand, its slopes and the reads' places.
    std::vector<std::size_t> holders_;
    std::vector<T> samples_;
    std::vector<T> slopes_;
    std::vector<T> places_;
    T noise_{};
};

}  // namespace opim::detail
