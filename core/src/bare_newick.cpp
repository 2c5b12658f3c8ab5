#include "bare_newick.hpp"

#include <numeric>

namespace phylodb {
namespace {

bool is_plain(const Topology& topology, View view) {
    const Index root = topology.nodes() - 1;
    for (Index node = 0; node < root; ++node) {
        if (topology.is_root(node)) return false;
    }
    return topology.fixed.empty() && (view == View::rooted || topology.children[root].size() != 2);
}

Lists children_by_first_leaf(const Topology& topology) {
    Lists children = topology.children;
    Indices first_leaf(topology.nodes());
    std::iota(first_leaf.begin(), first_leaf.end(), 0);
    for (Index node = topology.leaves(); node < topology.nodes(); ++node) {
        const auto first = children.items.begin() + children.starts[node];
        std::sort(first, first + children[node].size(), [&](Index a, Index b) {
            return std::pair(first_leaf[a], a) < std::pair(first_leaf[b], b);
        });
        first_leaf[node] = first_leaf[*first];
    }
    return children;
}

}  // namespace

std::string bare_newick(const Topology& topology, View view, const std::vector<Text>& taxa) {
    std::string text;
    if (!is_plain(topology, view)) return text;
    const Lists children = children_by_first_leaf(topology);
    Indices tag(topology.nodes(), 0), written(topology.nodes(), 0), path{topology.nodes() - 1};
    for (Index tags = 0; !path.empty();) {
        const Index node = path.back();
        if (topology.is_hybrid(node) && tag[node] == 0) tag[node] = ++tags;
        if (written[node] < children[node].size()) {
            text += written[node] == 0 ? '(' : ',';
            path.push_back(children[node][written[node]++]);
            continue;
        }
        if (node < topology.leaves()) {
            text += taxa[topology.taxon[node]];
        } else if (written[node] != none) {
            text += ')';
            written[node] = none;
        }
        if (tag[node] != 0) text += "#H" + std::to_string(tag[node]);
        path.pop_back();
    }
    return text += ';';
}

}  // namespace phylodb
