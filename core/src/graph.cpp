#include "graph.hpp"

namespace phylodb {

Indices find_cycle(const Graph& graph) {
    Lists parents, children;
    graph.list_parents(parents);
    graph.list_children(children);
    Indices waiting(graph.nodes()), done;
    for (Index node = 0; node < graph.nodes(); ++node) {
        waiting[node] = children[node].size();
        if (waiting[node] == 0) done.push_back(node);
    }
    for (Index next = 0; next < done.size(); ++next) {
        for (Index parent : parents[done[next]]) {
            if (--waiting[parent] == 0) done.push_back(parent);
        }
    }
    if (done.size() == graph.nodes()) return {};

    // A node that still waits has a child that does, so a walk among them comes round.
    const auto waits = [&](Index node) { return waiting[node] > 0; };
    Indices walk, step(graph.nodes(), none);
    Index node = 0;
    while (!waits(node)) ++node;
    while (step[node] == none) {
        step[node] = count_of(walk);
        walk.push_back(node);
        node = *std::find_if(children[node].begin(), children[node].end(), waits);
    }
    return {walk.begin() + step[node], walk.end()};
}

}  // namespace phylodb
