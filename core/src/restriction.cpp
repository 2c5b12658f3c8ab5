#include "restriction.hpp"

namespace phylodb {

// Going down, a node is stable if every edge that is still open leads into it.
Index lowest_stable_ancestor(const Topology& topology, const std::vector<std::uint8_t>& live) {
    Index open = 0, lowest = none;
    for (Index node = 0; node < topology.nodes(); ++node)
        open += live[node] != 0 && topology.is_root(node) ? 1U : 0U;
    for (Index node = topology.nodes(); node-- > 0;) {
        if (live[node] == 0) continue;
        open -= std::max(topology.parents[node].size(), Index{1});
        if (open == 0) lowest = node;
        if (node < topology.leaves()) break;
        for (Index child : topology.children[node]) open += live[child];
    }
    return lowest;
}

bool may_change_when_restricted(const Topology& topology, View view) {
    const Index root = topology.nodes() - 1;
    for (Index node = 0; node <= root; ++node) {
        if (topology.is_hybrid(node) != (topology.children[node].size() == 1)) return true;
    }
    const Span below = topology.children[root];
    const bool has_spare_root = view == View::semidirected && below.size() == 2 &&
                                (topology.is_free(below[0]) || topology.is_free(below[1]));
    thread_local std::vector<std::uint8_t> all;
    all.assign(topology.nodes(), 1);
    return has_spare_root || !topology.fixed.empty() ||
           lowest_stable_ancestor(topology, all) != root;
}

}  // namespace phylodb
