// The order of the picks does not matter, so any will do. A node whose children are all gone has
// become a leaf: the one that was left below it.
#include "classes.hpp"

namespace phylodb {

bool is_orchard(const Topology& topology) {
    struct State {
        Index children = 0, parents = 0;
        bool is_leaf = false, has_leaf = false;
    };
    std::vector<State> states(topology.nodes());
    // By place in `parents.items`.
    std::vector<bool> is_cut(topology.edges());
    Indices leaves;
    for (Index node = 0; node < topology.nodes(); ++node) {
        states[node] = {topology.children[node].size(), topology.parents[node].size()};
        if (node < topology.leaves()) leaves.push_back(node);
    }
    const auto lose_child = [&](Index parent) {
        if (--states[parent].children == 0) leaves.push_back(parent);
    };
    // Picks the reticulated cherries above a hybrid leaf, until one edge is left.
    const auto cut_above = [&](Index hybrid) {
        const Index first = topology.parents.starts[hybrid];
        for (Index edge = first; edge < topology.parents.starts[hybrid + 1]; ++edge) {
            const Index parent = topology.parents.items[edge];
            if (is_cut[edge] || !states[parent].has_leaf || states[hybrid].parents == 1) continue;
            is_cut[edge] = true;
            lose_child(parent);
            if (--states[hybrid].parents == 1) leaves.push_back(hybrid);
        }
    };
    while (!leaves.empty()) {
        const Index leaf = leaves.back();
        leaves.pop_back();
        states[leaf].is_leaf = true;
        if (states[leaf].parents == 0) return true;
        if (states[leaf].parents > 1) {
            cut_above(leaf);
            continue;
        }
        Index edge = topology.parents.starts[leaf];
        while (is_cut[edge]) ++edge;
        const Index parent = topology.parents.items[edge];
        lose_child(parent);
        if (std::exchange(states[parent].has_leaf, true)) continue;
        for (Index child : topology.children[parent]) {
            if (states[child].is_leaf && states[child].parents > 1) cut_above(child);
        }
    }
    return false;
}

}  // namespace phylodb
