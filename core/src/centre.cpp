#include "centre.hpp"

namespace phylodb {

void Centrer::centre(const Topology& topology, bool suppress_roots) {
    const Index nodes = topology.nodes();
    graph.taxon = topology.taxon;
    graph.taxon.resize(nodes, none);
    graph.edges.resize(topology.edges());
    marks.assign(nodes, 0);
    reach_.assign(nodes, 0);
    edge_above_.resize(nodes);
    for (Index node = topology.leaves(), edge = 0; node < nodes; ++node) {
        Index longest = 0;
        for (Index child : topology.children[node]) {
            longest = std::max(longest, reach_[child]);
            edge_above_[child] = edge;
            graph.edges[edge].parent = node;
            graph.edges[edge++].child = child;
        }
        if (topology.is_free(node)) reach_[node] = longest + 1;
    }
    mark_fixed(topology);
    for (Index root = topology.leaves(); root < nodes; ++root) {
        if (!topology.is_root(root)) continue;
        below_.assign(topology.children[root].begin(), topology.children[root].end());
        walk_to_centre(topology, suppress_roots ? suppress(topology, root) : root);
    }
    const auto is_removed = [](const Edge& edge) { return edge.parent == none; };
    graph.edges.erase(std::remove_if(graph.edges.begin(), graph.edges.end(), is_removed),
                      graph.edges.end());
}

// Further down than a root component every edge is directed anyway, so a mark there says nothing.
void Centrer::mark_fixed(const Topology& topology) {
    if (topology.fixed.empty()) return;
    Indices root_of;
    topology.list_roots_of(root_of);
    for (Index node : topology.fixed) {
        for (Index parent : topology.parents[node]) {
            if (root_of[parent] != none) marks[node] = fixed_node;
        }
    }
}

// Removes the nodes that only mark the root's place, and returns the root that is left.
Index Centrer::suppress(const Topology& topology, Index root) {
    const auto descend = [&](Index heir) {
        graph.edges[edge_above_[heir]].parent = none;
        below_.assign(topology.children[heir].begin(), topology.children[heir].end());
        return heir;
    };
    while (below_.size() == 1 && reach_[below_[0]] > 0) root = descend(below_[0]);
    if (below_.size() != 2 || (reach_[below_[0]] == 0 && reach_[below_[1]] == 0)) return root;
    const Index side = reach_[below_[0]] > 0 ? 0 : 1, heir = below_[side], other = below_[1 - side];
    graph.edges[topology.children.starts[root] + 1 - side].parent = heir;
    descend(heir);
    below_.push_back(other);
    return heir;
}

void Centrer::walk_to_centre(const Topology& topology, Index root) {
    Span below(below_);
    for (Index behind = 0;;) {
        Index farthest = root, longest = behind, second = 0;
        for (Index child : below) {
            if (reach_[child] > longest) {
                farthest = child;
                second = std::exchange(longest, reach_[child]);
            } else {
                second = std::max(second, reach_[child]);
            }
        }
        if (longest == second || farthest == root) return;
        Edge& edge = graph.edges[edge_above_[farthest]];
        if (longest == second + 1) {
            edge.parent = graph.nodes();
            graph.edges.push_back({graph.nodes(), root});
            graph.taxon.push_back(none);
            marks.push_back(midpoint_node);
            return;
        }
        std::swap(edge.parent, edge.child);
        root = farthest;
        below = topology.children[root];
        behind = second + 1;
    }
}

// Of a midpoint's two children, the one with the higher number becomes the parent of the other.
void Centrer::remove_midpoints(Topology& topology, Indices& order) {
    const Index nodes = topology.nodes();
    new_number_.resize(nodes);
    adopted_.assign(nodes, none);
    Index kept = 0;
    for (Index number = 0; number < nodes; ++number) {
        const Index mark = marks[order[number]];
        new_number_[number] = mark == midpoint_node ? none : kept;
        if (mark == fixed_node) topology.fixed.push_back(kept);
        if (mark == midpoint_node) {
            adopted_[topology.children[number][1]] = topology.children[number][0];
        } else {
            order[kept++] = order[number];
        }
    }
    if (kept == nodes) return;
    order.resize(kept);
    children_.clear();
    for (Index number = 0; number < nodes; ++number) {
        if (new_number_[number] == none) continue;
        for (Index child : topology.children[number]) children_.add(new_number_[child]);
        if (adopted_[number] != none) {
            children_.add(new_number_[adopted_[number]]);
            std::sort(children_.items.begin() + children_.starts.back(), children_.items.end());
        }
        children_.end_list();
    }
    std::swap(topology.children, children_);
}

}  // namespace phylodb
