// Step 2 of docs/identity.md: leaves by name, then each node once its last child has a number.
#pragma once

#include "host.hpp"
#include "topology.hpp"

namespace phylodb {

class Numberer {
  public:
    explicit Numberer(const Host& host) : host_(host) {}

    // Fills the topology's `taxon` and `children`, and the graph's node for each number.
    // `marks` is as for `symmetry_order`. Nodes without a path to a leaf get no number.
    void number(const Graph& graph, const Indices& marks, Topology& topology, Indices& order);

  private:
    bool order_leaves(const Graph& graph, Indices& order);
    bool order_internal(Indices& order);
    bool sort_ready(Index* first, Index* last);

    const Host& host_;
    Lists parents_;
    // For each node, its children's numbers, which are known up to `filled_`.
    Lists below_;
    Indices filled_;
    // Empty unless there are ties.
    Indices rank_;
};

}  // namespace phylodb
