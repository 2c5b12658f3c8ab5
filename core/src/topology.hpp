// A graph in its canonical numbering: leaves first, and every node after its children.
#pragma once

#include <string>

#include "graph.hpp"
#include "text.hpp"

namespace phylodb {

struct Topology {
    // For each leaf, its place among the taxa.
    Indices taxon;
    // Each list ascends. `children.items` is the canonical order of the edges.
    Lists children, parents;
    // Internal tree nodes whose edge from a root component is directed, ascending.
    Indices fixed;

    Index nodes() const { return children.size(); }
    Index edges() const { return count_of(children.items); }
    Index leaves() const { return count_of(taxon); }
    Index taxa() const { return taxon.back() + 1; }

    // These need `parents`, which `read` and `list_parents` fill.
    bool is_hybrid(Index node) const { return parents[node].size() > 1; }
    bool is_root(Index node) const { return parents[node].empty(); }
    // Whether the edge above the node is undirected, if its parent is in a root component.
    bool is_free(Index node) const {
        return node >= leaves() && parents[node].size() == 1 &&
               !std::binary_search(fixed.begin(), fixed.end(), node);
    }
    // For each node, the root of its root component in the semidirected view, or `none`.
    void list_roots_of(Indices& root_of) const;
    void list_parents() { parents.transpose(children); }

    bool has_parallel_edges() const;
    Graph graph() const;

    // A shape is little-endian 16-bit numbers: the counts of leaves, internal nodes, repeated
    // leaves and fixed nodes; then the out-degrees, the children, the repeated and the fixed ones.
    // `read` throws std::invalid_argument for bytes that are no shape.
    void read(Text shape);
    void append_shape(std::string& to) const;
};

}  // namespace phylodb
