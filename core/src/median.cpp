#include "median.hpp"

#include <numeric>

namespace phylodb {
namespace {

// Most moves that help are short, so those are tried until none does.
constexpr Index short_reach = 12;
// Sums of shares differ by their order of addition.
constexpr double least_gain = 1e-7;

Index hybrids_in(const Topology& topology) {
    Index hybrids = 0;
    for (Index node = 0; node < topology.nodes(); ++node)
        hybrids += topology.is_hybrid(node) ? 1U : 0U;
    return hybrids;
}

}  // namespace

MedianSearch::MedianSearch(MeanDistance& distance, View view, bool with_bubbles, std::size_t budget,
                           const Host& host)
    : distance_(distance),
      view_(view),
      with_bubbles_(with_bubbles),
      budget_(budget),
      host_(host),
      canonicaliser_(host) {}

std::vector<Median> MedianSearch::run(const std::vector<Text>& starts) {
    Topology topology;
    Index first = none;
    for (Text shape : starts) {
        topology.read(shape);
        const Index hybrids = offer(topology);
        if (first == none) first = hybrids;
    }
    same_taxon_.resize(topology.taxa());
    std::iota(same_taxon_.begin(), same_taxon_.end(), 0);
    const Index levels = count_of(best_);
    const auto search = [&](Index hybrids) {
        allowed_ = spent_ + budget_ / levels;
        if (!best_[hybrids].shape.empty()) improve(hybrids);
    };
    search(first);
    for (Index hybrids = first; hybrids-- > 0;) {
        if (!best_[hybrids + 1].shape.empty()) delete_each_edge(hybrids + 1);
        search(hybrids);
    }
    for (Index hybrids = first + 1; hybrids < levels; ++hybrids) {
        allowed_ = spent_ + budget_ / levels;
        if (!best_[hybrids - 1].shape.empty()) add_each_edge(hybrids - 1);
        search(hybrids);
    }
    return best_;
}

// Returns its number of hybrids.
Index MedianSearch::offer(const Topology& topology) {
    const Index hybrids = hybrids_in(topology);
    if (hybrids >= best_.size()) best_.resize(hybrids + 1);
    const double distance = distance_.to(topology);
    if (distance < best_[hybrids].distance - least_gain) {
        best_[hybrids] = {{}, distance};
        topology.append_shape(best_[hybrids].shape);
    }
    return hybrids;
}

// Offers `edited_`, if it has this many hybrids.
void MedianSearch::offer_edit(Index hybrids) {
    host_.checkpoint();
    spent_ += edited_.edges.size();
    Topology& topology = canonicaliser_.canonicalise(
        simplifier_.simplify(edited_, {}, same_taxon_, Form::normal, view_), view_);
    topology.list_parents();
    if (hybrids_in(topology) != hybrids) return;
    if (with_bubbles_ || !topology.has_parallel_edges()) offer(topology);
}

void MedianSearch::load(Index hybrids) {
    Topology topology;
    topology.read(best_[hybrids].shape);
    graph_ = topology.graph();
    graph_.edges.push_back({graph_.nodes(), graph_.nodes() - 1});
    graph_.taxon.push_back(none);
    const Index edges = count_of(graph_.edges);
    entering_.group(graph_.nodes(), edges, [&](Index e) { return graph_.edges[e].child; });
    leaving_.group(graph_.nodes(), edges, [&](Index e) { return graph_.edges[e].parent; });
}

void MedianSearch::improve(Index hybrids) {
    for (Index reach : {short_reach, none}) {
        load(hybrids);
        for (Index edge = 0, idle = 0; idle < graph_.edges.size(); ++edge, ++idle) {
            if (spent_ > allowed_) return;
            const double before = best_[hybrids].distance;
            move_edge(edge % count_of(graph_.edges), hybrids, reach);
            if (best_[hybrids].distance == before) continue;
            load(hybrids);
            idle = none;  // The next step makes it 0.
        }
    }
    best_[hybrids].is_settled = true;
}

// Contracts the edge, or moves its tail, or its head if that is a hybrid.
void MedianSearch::move_edge(Index edge, Index hybrids, Index reach) {
    const Index tail = graph_.edges[edge].parent, head = graph_.edges[edge].child;
    if (edge + 1 == graph_.edges.size()) return;
    const bool is_hybrid_edge = entering_[head].size() > 1;
    if (!is_hybrid_edge && graph_.taxon[head] == none) {
        edited_ = graph_;
        for (Index below : leaving_[head]) edited_.edges[below].parent = tail;
        offer_edit(hybrids);
    }
    const std::vector<bool> below = reached_from(head, true), above = reached_from(tail, false);
    for (Index target : edges_near(edge, reach)) {
        if (!below[graph_.edges[target].parent]) {
            edited_ = graph_;
            const Index node = subdivide(target);
            edited_.edges[edge].parent = node;
            offer_edit(hybrids);
        }
        if (is_hybrid_edge && !above[graph_.edges[target].child]) {
            edited_ = graph_;
            const Index node = subdivide(target);
            edited_.edges[edge].child = node;
            offer_edit(hybrids);
        }
    }
}

void MedianSearch::delete_each_edge(Index hybrids) {
    load(hybrids);
    for (Index node = 0; node < graph_.nodes(); ++node) {
        if (entering_[node].size() < 2) continue;
        for (Index kept : entering_[node]) {
            edited_ = {graph_.taxon, {graph_.edges[kept]}};
            for (const Edge& edge : graph_.edges) {
                if (edge.child != node) edited_.edges.push_back(edge);
            }
            offer_edit(hybrids - 1);
        }
    }
}

void MedianSearch::add_each_edge(Index hybrids) {
    load(hybrids);
    for (Index reach : {short_reach, none}) {
        for (Index edge = 0; edge < graph_.edges.size() && spent_ <= allowed_; ++edge) {
            const std::vector<bool> above = reached_from(graph_.edges[edge].parent, false);
            for (Index target : edges_near(edge, reach)) {
                if (above[graph_.edges[target].child]) continue;
                edited_ = graph_;
                edited_.edges.push_back({subdivide(edge), subdivide(target)});
                offer_edit(hybrids + 1);
            }
        }
    }
}

// Puts a new node on an edge of `edited_`, whose lower part keeps the number.
Index MedianSearch::subdivide(Index edge) {
    const Index node = edited_.nodes();
    edited_.taxon.push_back(none);
    edited_.edges.push_back({edited_.edges[edge].parent, node});
    edited_.edges[edge].parent = node;
    return node;
}

// At most `reach` other edges, the nearest first.
const Indices& MedianSearch::edges_near(Index edge, Index reach) {
    std::vector<bool> is_listed(graph_.edges.size());
    is_listed[edge] = true;
    near_.assign(1, edge);
    for (Index place = 0; place < near_.size() && near_.size() <= reach; ++place) {
        const Edge& own = graph_.edges[near_[place]];
        for (Span side : {entering_[own.parent], leaving_[own.parent], entering_[own.child],
                          leaving_[own.child]}) {
            for (Index other : side) {
                if (!is_listed[other] && near_.size() <= reach) near_.push_back(other);
                is_listed[other] = true;
            }
        }
    }
    near_.erase(near_.begin());
    return near_;
}

std::vector<bool> MedianSearch::reached_from(Index node, bool downwards) const {
    std::vector<bool> is_reached(graph_.nodes());
    is_reached[node] = true;
    for (Indices pending{node}; !pending.empty();) {
        const Span edges = (downwards ? leaving_ : entering_)[pending.back()];
        pending.pop_back();
        for (Index e : edges) {
            const Index next = downwards ? graph_.edges[e].child : graph_.edges[e].parent;
            if (!is_reached[next]) pending.push_back(next);
            is_reached[next] = true;
        }
    }
    return is_reached;
}

}  // namespace phylodb
