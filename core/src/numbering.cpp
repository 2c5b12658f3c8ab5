#include "numbering.hpp"

#include "symmetry.hpp"

namespace phylodb {

void Numberer::number(const Graph& graph, const Indices& marks, Topology& topology,
                      Indices& order) {
    graph.list_parents(parents_);
    below_.starts.assign(graph.nodes() + 1, 0);
    for (const Edge& edge : graph.edges) ++below_.starts[edge.parent + 1];
    for (Index node = 0; node < graph.nodes(); ++node)
        below_.starts[node + 1] += below_.starts[node];
    below_.items.resize(graph.edges.size());

    rank_.clear();
    if (!order_leaves(graph, order) || !order_internal(order)) {
        order = symmetry_order(graph, marks, host_);
        rank_.resize(graph.nodes());
        for (Index place = 0; place < order.size(); ++place) rank_[order[place]] = place;
        // The leaves come first in that order.
        while (graph.taxon[order.back()] == none) order.pop_back();
        order_internal(order);
    }

    Lists& children = topology.children;
    topology.taxon.clear();
    topology.fixed.clear();
    children.starts.resize(order.size() + 1);
    children.items.resize(graph.edges.size());
    Index edges = 0;
    for (Index number = 0; number < order.size(); ++number) {
        const Index node = order[number];
        if (graph.taxon[node] != none) topology.taxon.push_back(graph.taxon[node]);
        for (Index child : below_[node]) children.items[edges++] = child;
        children.starts[number + 1] = edges;
    }
}

// False if two leaves have one taxon.
bool Numberer::order_leaves(const Graph& graph, Indices& order) {
    // The last place takes the internal nodes, to spare a branch that cannot be predicted.
    const Index nodes = graph.nodes();
    order.assign(nodes + 1, none);
    Index leaves = 0;
    for (Index node = 0; node < nodes; ++node) {
        order[std::min(graph.taxon[node], nodes)] = node;
        leaves += graph.taxon[node] != none ? 1U : 0U;
    }
    order.resize(leaves);
    return order.back() != none;
}

// Goes on from the leaves. False if two nodes have the same children, and there are no ranks.
bool Numberer::order_internal(Indices& order) {
    filled_ = below_.starts;
    Index end = count_of(order);
    order.resize(parents_.size() + 1);
    for (Index number = 0; number < end; ++number) {
        const Index first_ready = end;
        for (Index parent : parents_[order[number]]) {
            below_.items[filled_[parent]++] = number;
            order[end] = parent;
            end += filled_[parent] == below_.starts[parent + 1] ? 1U : 0U;
        }
        if (end > first_ready + 1 && !sort_ready(&order[first_ready], &order[end])) return false;
    }
    order.resize(end);
    return true;
}

bool Numberer::sort_ready(Index* first, Index* last) {
    const auto is_tie = [&](Index a, Index b) { return below_[a] == below_[b]; };
    std::sort(first, last, [&](Index a, Index b) {
        return !rank_.empty() && is_tie(a, b) ? rank_[a] < rank_[b] : below_[a] < below_[b];
    });
    return !rank_.empty() || std::adjacent_find(first, last, is_tie) == last;
}

}  // namespace phylodb
