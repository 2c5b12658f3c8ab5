// The numbers of many samples, each in the canonical order of its topology.
#pragma once

#include "scanner.hpp"
#include "topology.hpp"

namespace phylodb {

// Each array holds one sample after another, and a missing value is NaN.
class Values {
  public:
    // `order` has the node of `normal` for each number.
    void add_hybrid_gammas(const Graph& normal, const Indices& order);
    // May follow, for the same sample. `written` has the edges' sources. Fills the `parents`.
    void add_others(const Graph& normal, Topology& topology, View view,
                    const std::vector<Occurrence>& written);

    // For each edge, by ascending parent and then child. Parallel ones stay as they were written.
    std::vector<double> lengths, supports, gammas;
    std::vector<std::uint8_t> defining;
    // For each node: above the leaf farthest from the root, as in BEAST.
    std::vector<double> heights;
    // For each hybrid, and for each of its parents, both ascending.
    std::vector<double> hybrid_gammas;
    // Where each sample starts in those, and then their ends.
    std::vector<std::int64_t> edge_starts{0}, node_starts{0}, hybrid_starts{0};

  private:
    void add_heights(const Topology& topology, View view);

    Indices number_, entering_, hybrid_edges_;
    Lists by_child_, by_parent_;
};

}  // namespace phylodb
