#include "values.hpp"

#include <tuple>

namespace phylodb {

void Values::add_hybrid_gammas(const Graph& normal, const Indices& order) {
    number_.resize(normal.nodes());
    for (Index number = 0; number < order.size(); ++number) number_[order[number]] = number;
    entering_.assign(normal.nodes(), 0);
    for (const Edge& edge : normal.edges) ++entering_[edge.child];
    hybrid_edges_.clear();
    for (Index e = 0; e < normal.edges.size(); ++e) {
        if (entering_[normal.edges[e].child] > 1) hybrid_edges_.push_back(e);
    }
    const auto place = [&](Index e) {
        return std::tuple(number_[normal.edges[e].child], number_[normal.edges[e].parent], e);
    };
    std::sort(hybrid_edges_.begin(), hybrid_edges_.end(),
              [&](Index a, Index b) { return place(a) < place(b); });
    for (Index e : hybrid_edges_) hybrid_gammas.push_back(normal.edges[e].gamma);
    hybrid_starts.push_back(static_cast<std::int64_t>(hybrid_gammas.size()));
}

void Values::add_others(const Graph& normal, Topology& topology, View view,
                        const std::vector<Occurrence>& written) {
    topology.list_parents();
    // The topology may have turned an undirected edge round; its parent has the higher number.
    const auto ends = [&](Index e) {
        return std::minmax(number_[normal.edges[e].parent], number_[normal.edges[e].child]);
    };
    by_child_.group(topology.nodes(), topology.edges(), [&](Index e) { return ends(e).first; });
    const Indices& sorted = by_child_.items;
    by_parent_.group(
        topology.nodes(), topology.edges(), [&](Index i) { return ends(sorted[i]).second; },
        [&](Index i) { return sorted[i]; });
    for (Index e : by_parent_.items) {
        const Edge& edge = normal.edges[e];
        lengths.push_back(edge.length);
        supports.push_back(edge.source == none ? missing : written[edge.source].support);
        gammas.push_back(edge.gamma);
        defining.push_back(edge.defining ? 1 : 0);
    }
    add_heights(topology, view);
    edge_starts.push_back(static_cast<std::int64_t>(lengths.size()));
    node_starts.push_back(static_cast<std::int64_t>(heights.size()));
}

// A node's depth is its longest path. There are heights only below one root, with every length.
void Values::add_heights(const Topology& topology, View view) {
    // Differences of summed lengths leave this much noise, relative to the root's height.
    constexpr double noise = 1e-12;
    const Index nodes = topology.nodes();
    const double* length = lengths.data() + edge_starts.back();
    heights.resize(heights.size() + nodes, missing);
    double* depth = heights.data() + node_starts.back();
    const auto is_missing = [](double value) { return std::isnan(value); };
    if (view != View::rooted || std::any_of(length, length + topology.edges(), is_missing)) return;
    for (Index node = 0; node + 1 < nodes; ++node) {
        if (topology.is_root(node)) return;
    }
    depth[nodes - 1] = 0;
    for (Index node = nodes; node-- > topology.leaves();) {
        for (Index e = topology.children.starts[node]; e < topology.children.starts[node + 1];
             ++e) {
            double& below = depth[topology.children.items[e]];
            if (!(below > depth[node] + length[e])) below = depth[node] + length[e];
        }
    }
    const double deepest = *std::max_element(depth, depth + topology.leaves());
    for (Index node = 0; node < nodes; ++node) {
        const double height = deepest - depth[node];
        depth[node] = std::fabs(height) > std::fabs(deepest) * noise ? height : 0;
    }
}

}  // namespace phylodb
