#include "mutable_graph.hpp"

namespace phylodb {

void MutableGraph::assign(const Graph& graph) {
    nodes_.clear();
    edges_.clear();
    for (Index taxon : graph.taxon) add_node(taxon);
    for (const Edge& edge : graph.edges) add_edge(edge);
}

void MutableGraph::freeze(Graph& graph, Indices& kept) {
    graph.taxon.clear();
    graph.edges.clear();
    kept.clear();
    place_.resize(nodes());
    for (Index node = 0; node < nodes(); ++node) {
        if (!has_node(node)) continue;
        place_[node] = graph.nodes();
        graph.taxon.push_back(nodes_[node].taxon);
        kept.push_back(node);
    }
    for (const EdgeSlot& slot : edges_) {
        if (!slot.exists) continue;
        Edge& edge = graph.edges.emplace_back(slot.edge);
        edge.parent = place_[slot.edge.parent];
        edge.child = place_[slot.edge.child];
    }
}

Index MutableGraph::add_node(Index taxon) {
    nodes_.emplace_back().taxon = taxon;
    return nodes() - 1;
}

void MutableGraph::add_edge(const Edge& edge) {
    const Index number = edges();
    EdgeSlot& slot = edges_.emplace_back();
    slot.edge = edge;
    for (End end : {in, out}) {
        Chain& chain = chain_of(edge, end);
        slot.links[end].previous = chain.last;
        (chain.last == none ? chain.first : edges_[chain.last].links[end].next) = number;
        chain.last = number;
        ++chain.size;
    }
}

Edge MutableGraph::remove_edge(Index number) {
    EdgeSlot& slot = edges_[number];
    for (End end : {in, out}) {
        Chain& chain = chain_of(slot.edge, end);
        const auto [previous, next] = slot.links[end];
        (previous == none ? chain.first : edges_[previous].links[end].next) = next;
        (next == none ? chain.last : edges_[next].links[end].previous) = previous;
        --chain.size;
    }
    slot.exists = false;
    return slot.edge;
}

void MutableGraph::remove_node(Index node) {
    for (const Chain& chain : nodes_[node].chains) {
        while (chain.size > 0) remove_edge(chain.first);
    }
    nodes_[node].exists = false;
}

}  // namespace phylodb
