// A hybrid and its parents exist at one moment. Times exist if no moment must come before itself.
#include "classes.hpp"
#include "union_find.hpp"

namespace phylodb {

bool is_time_consistent(const Topology& topology) {
    UnionFind moments(topology.nodes());
    for (Index node = 0; node < topology.nodes(); ++node) {
        if (!topology.is_hybrid(node)) continue;
        for (Index parent : topology.parents[node]) moments.join(parent, node);
    }
    Graph steps{Indices(topology.nodes(), none), {}};
    steps.edges.reserve(topology.nodes());
    for (Index node = topology.leaves(); node < topology.nodes(); ++node) {
        const Span parents = topology.parents[node];
        if (parents.size() == 1)
            steps.edges.push_back({moments.find(parents[0]), moments.find(node)});
    }
    return find_cycle(steps).empty();
}

}  // namespace phylodb
