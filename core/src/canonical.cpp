#include "canonical.hpp"

namespace phylodb {

Topology& Canonicaliser::canonicalise(const Graph& normal, View view) {
    numberer_.number(normal, {}, rooted_, order_);
    require_size(rooted_.nodes(), rooted_.edges(), host_.limits);
    if (view == View::rooted) return rooted_;

    rooted_.list_parents();
    rooted_order_.swap(order_);
    std::vector<bool> is_fixed;
    for (const Edge& edge : normal.edges) {
        if (!edge.fixed) continue;
        is_fixed.resize(normal.nodes());
        is_fixed[edge.child] = true;
    }
    for (Index node = rooted_.leaves(); !is_fixed.empty() && node < rooted_.nodes(); ++node) {
        if (is_fixed[rooted_order_[node]] && !rooted_.is_hybrid(node))
            rooted_.fixed.push_back(node);
    }
    number_from_centres(rooted_, false);
    for (Index& node : order_) node = rooted_order_[node];
    return semidirected_;
}

Topology& Canonicaliser::semidirected(const Topology& rooted, Form form) {
    number_from_centres(rooted, true);
    if (form != Form::popped || !semidirected_.has_parallel_edges()) return semidirected_;
    const Graph graph = rooted.graph();
    Normaliser normaliser;
    return canonicalise(normaliser.normalise(graph, form, View::semidirected), View::semidirected);
}

std::vector<Automorphism> Canonicaliser::automorphisms(const Topology& topology, View view) {
    std::vector<Automorphism> generators;
    if (view == View::rooted) {
        symmetry_order(topology.graph(), {}, host_, &generators);
        return generators;
    }
    centrer_.centre(topology, false);
    symmetry_order(centrer_.graph, centrer_.marks, host_, &generators);
    const auto is_midpoint = [&](const auto& move) { return move.first >= topology.nodes(); };
    for (Automorphism& moved : generators) {
        moved.erase(std::remove_if(moved.begin(), moved.end(), is_midpoint), moved.end());
    }
    return generators;
}

Topology& Canonicaliser::number_from_centres(const Topology& rooted, bool suppress_roots) {
    centrer_.centre(rooted, suppress_roots);
    numberer_.number(centrer_.graph, centrer_.marks, semidirected_, order_);
    centrer_.remove_midpoints(semidirected_, order_);
    return semidirected_;
}

}  // namespace phylodb
