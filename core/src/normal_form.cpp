#include "normal_form.hpp"

namespace phylodb {
namespace {

// The edge that replaces a path of two. Its length is missing if either part's is.
Edge joined(const Edge& upper, Edge lower) {
    lower.parent = upper.parent;
    lower.length += upper.length;
    lower.fixed = lower.fixed || upper.fixed;
    return lower;
}

}  // namespace

const Graph& Normaliser::normalise(const Graph& given, Form form, View view) {
    const bool is_simple = form == Form::as_written || is_normal(given);
    // NOLINTNEXTLINE(bugprone-return-const-ref-from-parameter): it spares most samples a copy.
    if (is_simple && form != Form::popped && view == View::rooted) return given;
    graph_.assign(given);
    split_.clear();
    if (!is_simple) simplify(false);
    if (form == Form::popped) {
        // A mark below a bubble says nothing, and must not begin to once the bubble is gone.
        drop_idle_marks();
        simplify(true);
    }
    // Suppressing a root can close a new bubble, which another rooting would have shown.
    while (view == View::semidirected && suppress_roots() && form == Form::popped) simplify(true);
    graph_.freeze(result_, origins_);
    return result_;
}

// Whether the hybrids, and they alone, have one child.
bool Normaliser::is_normal(const Graph& given) {
    in_degrees_.assign(given.nodes(), 0);
    out_degrees_.assign(given.nodes(), 0);
    for (const Edge& edge : given.edges) {
        ++in_degrees_[edge.child];
        ++out_degrees_[edge.parent];
    }
    Index exceptions = 0;
    for (Index node = 0; node < given.nodes(); ++node) {
        exceptions += (in_degrees_[node] > 1) != (out_degrees_[node] == 1) ? 1U : 0U;
    }
    return exceptions == 0;
}

// Whether the edge loses its direction when its parent may be the root.
bool Normaliser::is_free(Index edge) {
    const Edge& own = graph_.edge(edge);
    return graph_.outgoing(own.child).size > 0 && !own.fixed && !is_hybrid(own.child);
}

void Normaliser::simplify(bool pop_bubbles) {
    pending_.resize(graph_.nodes());
    for (Index node = 0; node < graph_.nodes(); ++node) pending_[node] = node;
    while (!pending_.empty()) {
        const Index node = pending_.back();
        pending_.pop_back();
        if (!graph_.has_node(node)) continue;
        if (pop_bubbles && is_hybrid(node)) merge_parallel_edges(node);
        if (graph_.outgoing(node).size != 1 || is_hybrid(node)) continue;
        const Edge lower = graph_.edge(graph_.outgoing(node).first);
        if (graph_.incoming(node).size == 1) {
            const Edge upper = graph_.edge(graph_.incoming(node).first);
            graph_.remove_node(node);
            graph_.add_edge(joined(upper, lower));
            pending_.push_back(lower.child);
        } else if (!is_hybrid(lower.child)) {
            // Above a hybrid it would be one of several roots: a source of gene flow, not a stem.
            pending_.push_back(remove_stem(node));
        }
    }
    for (Index node = 0, end = graph_.nodes(); node < end; ++node) {
        if (is_hybrid(node) && graph_.outgoing(node).size != 1) insert_above(node);
    }
}

// Returns the new root.
Index Normaliser::remove_stem(Index root) {
    const Edge stem = graph_.edge(graph_.outgoing(root).first);
    graph_.remove_node(root);
    if (stem.fixed) {
        for (Index e = graph_.outgoing(stem.child).first; e != none; e = graph_.next_outgoing(e)) {
            graph_.edge(e).fixed = true;
        }
    }
    return stem.child;
}

// Gives the hybrid's parents to a new node, whose only child it becomes, at distance 0.
void Normaliser::insert_above(Index hybrid) {
    Edge below{graph_.add_node(), hybrid};
    while (graph_.incoming(hybrid).size > 0) {
        Edge moved = graph_.remove_edge(graph_.incoming(hybrid).first);
        moved.child = below.parent;
        graph_.add_edge(moved);
        if (!std::isnan(moved.length)) below.length = 0;
    }
    graph_.add_edge(below);
    split_.push_back(hybrid);
}

// The parents that lose edges are looked at again.
void Normaliser::merge_parallel_edges(Index hybrid) {
    bundle_of_.resize(graph_.nodes(), none);
    entering_.clear();
    parents_.clear();
    for (Index e = graph_.incoming(hybrid).first; e != none; e = graph_.next_incoming(e)) {
        entering_.push_back(e);
        const Index parent = graph_.edge(e).parent;
        if (bundle_of_[parent] != none) continue;
        bundle_of_[parent] = count_of(parents_);
        parents_.push_back(parent);
    }
    bundles_.group(
        count_of(parents_), count_of(entering_),
        [&](Index i) { return bundle_of_[graph_.edge(entering_[i]).parent]; },
        [&](Index i) { return entering_[i]; });
    for (Index parent : parents_) {
        const Span bundle = bundles_[bundle_of_[parent]];
        bundle_of_[parent] = none;
        if (bundle.size() == 1) continue;
        graph_.add_edge(merged(bundle, parents_.size() > 1));
        pending_.push_back(parent);
    }
}

// Removes the edges, and returns one whose length is their mean, weighted by their gammas.
Edge Normaliser::merged(Span bundle, bool stays_hybrid) {
    Edge whole{graph_.edge(bundle[0]).parent, graph_.edge(bundle[0]).child};
    double gamma = 0, plain = 0, weighted = 0;
    for (Index number : bundle) {
        const Edge edge = graph_.remove_edge(number);
        gamma += edge.gamma;
        plain += edge.length;
        weighted += edge.gamma * edge.length;
        whole.defining = stays_hybrid && (whole.defining || edge.defining);
    }
    whole.length = std::isnan(gamma) || gamma == 0 ? plain / bundle.size() : weighted / gamma;
    if (stays_hybrid) whole.gamma = gamma;
    return whole;
}

// Keeps `fixed` only where the semidirected view would otherwise forget a direction.
void Normaliser::drop_idle_marks() {
    Indices marked;
    for (Index e = 0; e < graph_.edges(); ++e) {
        if (graph_.has_edge(e) && graph_.edge(e).fixed) marked.push_back(e);
    }
    if (marked.empty()) return;
    std::vector<bool> in_root_component(graph_.nodes());
    for (Indices places = roots(); !places.empty();) {
        const Index node = places.back();
        places.pop_back();
        in_root_component[node] = true;
        for (Index e = graph_.outgoing(node).first; e != none; e = graph_.next_outgoing(e)) {
            if (is_free(e)) places.push_back(graph_.edge(e).child);
        }
    }
    for (Index e : marked) {
        graph_.edge(e).fixed = false;
        graph_.edge(e).fixed = in_root_component[graph_.edge(e).parent] && is_free(e);
    }
}

// Removes the nodes that only mark the roots' places, and says whether an edge replaced one.
bool Normaliser::suppress_roots() {
    bool suppressed = false;
    for (Index root : roots()) {
        while (graph_.outgoing(root).size == 1 && is_free(graph_.outgoing(root).first)) {
            root = remove_stem(root);
        }
        auto [other, free, degree] = graph_.outgoing(root);
        if (degree != 2) continue;
        if (!is_free(free)) std::swap(other, free);
        if (!is_free(free)) continue;
        Edge upper = graph_.edge(free);
        upper.parent = upper.child;
        const Edge replacement = joined(upper, graph_.edge(other));
        graph_.remove_node(root);
        graph_.add_edge(replacement);
        suppressed = true;
    }
    return suppressed;
}

Indices Normaliser::roots() const {
    Indices found;
    for (Index node = 0; node < graph_.nodes(); ++node) {
        if (graph_.has_node(node) && graph_.incoming(node).size == 0) found.push_back(node);
    }
    return found;
}

}  // namespace phylodb
