// Roots each root component at its centre, which every rooting of a network agrees on.
#pragma once

#include "topology.hpp"

namespace phylodb {

constexpr Index fixed_node = 1, midpoint_node = 2;

// Steps 1 and 3 of docs/identity.md.
class Centrer {
  public:
    // Needs `parents`. Nodes keep their numbers; where the centre is an edge, a new node with the
    // mark `midpoint_node` is put on it. Suppressed roots stay, without edges.
    void centre(const Topology& topology, bool suppress_roots);

    // Given the numbering of `graph`, removes the midpoints and lists the fixed nodes.
    void remove_midpoints(Topology& topology, Indices& order);

    Graph graph;
    Indices marks;

  private:
    void mark_fixed(const Topology& topology);
    Index suppress(const Topology& topology, Index root);
    void walk_to_centre(const Topology& topology, Index root);

    // The longest path of undirected edges that starts with a node's parent edge; 0 if directed.
    Indices reach_;
    // The edge above each tree node, and the children of the node that is the root for now.
    Indices edge_above_, below_;
    Indices new_number_, adopted_;
    Lists children_;
};

}  // namespace phylodb
