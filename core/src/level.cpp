// Tarjan's blocks. A depth-first search meets one back edge for each independent cycle.
#include "classes.hpp"

namespace phylodb {

Index level(const Topology& topology) {
    struct Visit {
        Index parent = none, depth = none, low = none, neighbours_seen = 0, back_edges = 0;
        bool parent_seen = false;
    };
    std::vector<Visit> visits(topology.nodes());
    Index most = 0;
    for (Index start = topology.nodes(); start-- > 0;) {
        if (visits[start].depth != none) continue;
        visits[start].depth = visits[start].low = 0;
        for (Index node = start; node != none;) {
            Visit& own = visits[node];
            const Span below = topology.children[node], above = topology.parents[node];
            if (const Index at = own.neighbours_seen++; at < below.size() + above.size()) {
                const Index other = at < below.size() ? below[at] : above[at - below.size()];
                if (visits[other].depth == none) {
                    visits[other] = {node, own.depth + 1, own.depth + 1};
                    node = other;
                } else if (other == own.parent && !own.parent_seen) {
                    own.parent_seen = true;
                } else if (visits[other].depth < own.depth) {
                    own.low = std::min(own.low, visits[other].depth);
                    ++own.back_edges;
                }
                continue;
            }
            node = own.parent;
            most = std::max(most, own.back_edges);
            if (node != none && own.low < visits[node].depth) {
                visits[node].low = std::min(visits[node].low, own.low);
                visits[node].back_edges += own.back_edges;
            }
        }
    }
    return most;
}

}  // namespace phylodb
