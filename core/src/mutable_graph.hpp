// A graph under edit. Nodes and edges keep their numbers, and new ones come last.
#pragma once

#include "graph.hpp"

namespace phylodb {

class MutableGraph {
  public:
    // The edges at one end of a node, oldest first, as a linked list.
    struct Chain {
        Index first = none, last = none, size = 0;
    };

    void assign(const Graph& graph);
    // Closes the gaps in the numbers, and gives each node's former number in `kept`.
    void freeze(Graph& graph, Indices& kept);

    Index nodes() const { return count_of(nodes_); }
    Index edges() const { return count_of(edges_); }
    bool has_node(Index node) const { return nodes_[node].exists; }
    bool has_edge(Index edge) const { return edges_[edge].exists; }
    Edge& edge(Index number) { return edges_[number].edge; }
    const Chain& incoming(Index node) const { return nodes_[node].chains[in]; }
    const Chain& outgoing(Index node) const { return nodes_[node].chains[out]; }
    Index next_incoming(Index edge) const { return edges_[edge].links[in].next; }
    Index next_outgoing(Index edge) const { return edges_[edge].links[out].next; }

    Index add_node(Index taxon = none);
    void add_edge(const Edge& edge);
    Edge remove_edge(Index number);
    void remove_node(Index node);

  private:
    enum End : std::uint8_t { in, out };
    struct Link {
        Index previous = none, next = none;
    };
    struct NodeSlot {
        Chain chains[2];
        Index taxon = none;
        bool exists = true;
    };
    struct EdgeSlot {
        Edge edge;
        Link links[2];
        bool exists = true;
    };

    Chain& chain_of(const Edge& edge, End end) {
        return nodes_[end == in ? edge.child : edge.parent].chains[end];
    }

    std::vector<NodeSlot> nodes_;
    std::vector<EdgeSlot> edges_;
    Indices place_;
};

}  // namespace phylodb
