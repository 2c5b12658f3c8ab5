#include "simplify.hpp"

#include "host.hpp"
#include "major_edges.hpp"
#include "union_find.hpp"

namespace phylodb {
namespace {

// The 2-edge-connected components: each edge outside a spanning forest joins the path that it
// closes to a cycle.
UnionFind blobs_of(const Graph& graph) {
    const auto end_of = [&](Index half) {
        return half % 2 == 0 ? graph.edges[half / 2].parent : graph.edges[half / 2].child;
    };
    Lists halves;
    halves.group(graph.nodes(), 2 * count_of(graph.edges), end_of);
    Indices depth(graph.nodes(), none), above(graph.nodes(), none), pending;
    std::vector<bool> in_forest(graph.edges.size());
    for (Index start = 0; start < graph.nodes(); ++start) {
        if (depth[start] != none) continue;
        depth[start] = 0;
        for (pending.push_back(start); !pending.empty();) {
            const Index node = pending.back();
            pending.pop_back();
            for (Index half : halves[node]) {
                const Index other = end_of(half ^ 1);
                if (depth[other] != none) continue;
                depth[other] = depth[node] + 1;
                above[other] = node;
                in_forest[half / 2] = true;
                pending.push_back(other);
            }
        }
    }
    // A set's leader is its node nearest to the start.
    UnionFind blobs(graph.nodes());
    for (Index edge = 0; edge < graph.edges.size(); ++edge) {
        if (in_forest[edge]) continue;
        Index one = blobs.find(graph.edges[edge].parent),
              other = blobs.find(graph.edges[edge].child);
        while (one != other) {
            if (depth[one] < depth[other]) std::swap(one, other);
            blobs.join(one, above[one]);
            one = blobs.find(one);
        }
    }
    return blobs;
}

}  // namespace

const Graph& Simplifier::simplify(const Graph& given, const Simplification& wanted,
                                  const Indices& new_taxon, Form form, View view) {
    entering_.group(given.nodes(), count_of(given.edges),
                    [&](Index e) { return given.edges[e].child; });
    delete_minor_edges(given, wanted);
    order_what_leads_to_taxa(given, new_taxon);
    if (order_.empty()) throw Fault("no_taxon_left");
    keep_below(lowest_stable_ancestor(given), given, new_taxon);
    // Only in the normal form does no blob swallow a leaf, or depend on how it was written.
    if (wanted.tree_of_blobs) contract_blobs(normalise(Form::normal, View::rooted));
    return normalise(form == Form::popped ? form : Form::normal, view);
}

const Graph& Simplifier::normalise(Form form, View view) {
    const Graph& normal = normaliser_.normalise(part_, form, view);
    was_changed_ = &normal != &part_;
    return normal;
}

Indices Simplifier::origins() const {
    if (!was_changed_) return origins_;
    Indices nodes = normaliser_.origins();
    for (Index& node : nodes) node = node < origins_.size() ? origins_[node] : none;
    return nodes;
}

void Simplifier::delete_minor_edges(const Graph& given, const Simplification& wanted) {
    stays_.assign(given.edges.size(), 1);
    gammas_.resize(given.edges.size());
    for (Index e = 0; e < given.edges.size(); ++e) gammas_[e] = given.edges[e].gamma;
    if (!wanted.major_tree && wanted.min_gamma <= 0) return;
    for (Index node = 0; node < given.nodes(); ++node) {
        const Span edges = entering_[node];
        if (edges.size() < 2) continue;
        const MajorEdge major = major_edge(
            edges, [&](Index e) { return gammas_[e]; },
            [&](Index e) { return given.edges[e].defining; });
        Index left = 0;
        double kept = 0, deleted = 0;
        for (Index e : edges) {
            stays_[e] = e == major.edge || !(wanted.major_tree || gammas_[e] < wanted.min_gamma);
            left += stays_[e];
            (stays_[e] != 0 ? kept : deleted) += gammas_[e];
        }
        if (left == edges.size()) continue;
        const double whole = std::isnan(kept) ? 1 - deleted : kept;
        for (Index e : edges) gammas_[e] = left > 1 && whole > 0 ? gammas_[e] / whole : missing;
    }
}

void Simplifier::order_what_leads_to_taxa(const Graph& given, const Indices& new_taxon) {
    const auto start_from_leaves = [&] {
        order_.clear();
        for (Index node = 0; node < given.nodes(); ++node) {
            const Index taxon = given.taxon[node];
            if (taxon != none && new_taxon[taxon] != none) order_.push_back(node);
        }
    };
    const auto climb = [&](auto is_due) {
        for (Index place = 0; place < order_.size(); ++place) {
            for (Index e : entering_[order_[place]]) {
                const Index parent = given.edges[e].parent;
                if (stays_[e] != 0 && is_due(parent)) order_.push_back(parent);
            }
        }
    };
    waiting_.assign(given.nodes(), 0);
    start_from_leaves();
    climb([&](Index parent) { return waiting_[parent]++ == 0; });
    start_from_leaves();
    climb([&](Index parent) { return --waiting_[parent] == 0; });
    place_.resize(given.nodes());
    for (Index place = 0; place < order_.size(); ++place) place_[order_[place]] = place;
}

// As a place in `order_`. With several roots there may be none, and then it is the last place.
Index Simplifier::lowest_stable_ancestor(const Graph& given) {
    const Index above_all = count_of(order_);
    const auto common = [&](Index one, Index other) {
        if (one == none) return other;
        while (one != other) {
            if (one > other) std::swap(one, other);
            one = dominator_[one];
        }
        return one;
    };
    dominator_.resize(above_all);
    Index lowest = none;
    for (Index place = above_all; place-- > 0;) {
        Index nearest = none;
        for (Index e : entering_[order_[place]]) {
            if (stays_[e] != 0) nearest = common(nearest, place_[given.edges[e].parent]);
        }
        dominator_[place] = nearest == none ? above_all : nearest;
    }
    // Whatever a climb has passed lies below the answer so far, so no path is climbed twice.
    waiting_.assign(above_all, 0);
    for (Index leaf = 0; leaf < above_all && given.taxon[order_[leaf]] != none; ++leaf) {
        if (lowest == none) lowest = leaf;
        for (Index at = leaf; at != lowest;) {
            Index& lower = at < lowest ? at : lowest;
            if (waiting_[lower] != 0 && lower == at) break;
            waiting_[lower] = 1;
            lower = dominator_[lower];
        }
    }
    return std::min(lowest, above_all - 1);
}

// Every node that leads to a taxon is above or below a stable ancestor, so `order_` parts there.
void Simplifier::keep_below(Index top, const Graph& given, const Indices& new_taxon) {
    origins_.assign(order_.begin(), order_.begin() + top + 1);
    part_.taxon.clear();
    part_.edges.clear();
    for (Index node : origins_) {
        part_.taxon.push_back(given.taxon[node] == none ? none : new_taxon[given.taxon[node]]);
    }
    for (Index e = 0; e < given.edges.size(); ++e) {
        const Index child = place_[given.edges[e].child];
        if (stays_[e] == 0 || child >= top || order_[child] != given.edges[e].child) continue;
        Edge& edge = part_.edges.emplace_back(given.edges[e]);
        edge.parent = place_[edge.parent];
        edge.child = child;
        edge.gamma = gammas_[e];
    }
}

void Simplifier::contract_blobs(const Graph& normal) {
    UnionFind blobs = blobs_of(normal);
    const Indices former = origins();
    Graph tree;
    Indices number(normal.nodes()), size(normal.nodes());
    for (Index node = 0; node < normal.nodes(); ++node) ++size[blobs.find(node)];
    origins_.clear();
    for (Index node = 0; node < normal.nodes(); ++node) {
        if (size[node] == 0) continue;
        number[node] = tree.nodes();
        tree.taxon.push_back(normal.taxon[node]);
        origins_.push_back(size[node] == 1 ? former[node] : none);
    }
    for (Edge edge : normal.edges) {
        const Index upper = blobs.find(edge.parent), lower = blobs.find(edge.child);
        if (upper == lower) continue;
        edge.parent = number[upper];
        edge.child = number[lower];
        if (size[lower] > 1) edge.gamma = missing;
        edge.defining = false;
        tree.edges.push_back(edge);
    }
    part_ = std::move(tree);
}

}  // namespace phylodb
