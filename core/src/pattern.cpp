#include "pattern.hpp"

#include <stdexcept>
#include <utility>

namespace phylodb {
namespace {

// With fewer hybrids, trying every choice takes less time than telling blobs apart.
constexpr Index hybrids_worth_blobs = 6;
constexpr std::size_t steps_between_checkpoints = 1 << 16;

// A node with one branch is suppressed, and so has its child's label.
Token joined_label(Token sum, Index branches) {
    return branches == 1 ? sum : splitmix64(sum);
}

Token hybrid_label(Token below, Index parents) {
    return parents > 1 ? splitmix64(below + parents) : below;
}

Token leaf_label(Index taxon) {
    return splitmix64(taxon);
}

}  // namespace

Pattern::Pattern(Question question, const Host& host)
    : question_(std::move(question)), host_(host), restrictor_(host) {
    const Topology& network = question_.network;
    for (Index node = 0; node < network.nodes(); ++node)
        wanted_excess_ += std::max(network.parents[node].size(), Index{1}) - 1;
    for (Index taxon : network.taxon) all_taxa_ |= std::uint64_t{1} << taxon % 64;
    // Popping a bubble is deleting an edge into a hybrid.
    if (question_.displayed) question_.form = Form::normal;
    list_labels();
}

// In the semidirected view, the labels of every rooting: one more for each edge, seen backwards.
void Pattern::list_labels() {
    const Topology& network = question_.network;
    std::vector<Token> sums(network.nodes()), behind(network.nodes());
    for (Index node = 0; node < network.nodes(); ++node) {
        for (Index child : network.children[node]) sums[node] += labels_[child];
        const Token own = node < network.leaves()
                              ? leaf_label(network.taxon[node])
                              : joined_label(sums[node], network.children[node].size());
        labels_.push_back(hybrid_label(own, network.parents[node].size()));
    }
    Indices root_of;
    network.list_roots_of(root_of);
    for (Index node = network.nodes(); question_.view == View::semidirected && node-- > 0;) {
        if (root_of[node] == none) continue;
        const Index others = network.children[node].size() - (network.is_root(node) ? 1 : 0);
        for (Index child : network.children[node]) {
            behind[child] = joined_label(sums[node] + behind[node] - labels_[child], others);
            labels_.push_back(behind[child]);
        }
    }
    std::sort(labels_.begin(), labels_.end());
}

Pattern::Answer Pattern::within(const Topology& topology) {
    if (topology.taxa() != question_.taxa.size())
        throw std::invalid_argument("a shape has other taxa");
    topology_ = &topology;
    find_live_nodes();
    if (live_leaves_ != question_.network.leaves()) return Answer::no;
    order_nodes();
    find_blobs();
    entering_.group(topology.nodes(), topology.edges(),
                    [&](Index edge) { return topology.children.items[edge]; });
    kept_.assign(topology.edges(), 1);
    parts_.assign(topology.nodes(), {});
    choices_.clear();
    excess_ = 0;
    steps_ = 0;
    for (Index place = 0; place != none;) {
        if (question_.displayed && steps_ > question_.steps) return Answer::beyond_budget;
        if (++steps_ % steps_between_checkpoints == 0) host_.checkpoint();
        if (place == order_.size() && is_pattern()) return Answer::yes;
        place = place < order_.size() && settle(place) ? place + 1 : backtrack();
    }
    return Answer::no;
}

void Pattern::find_live_nodes() {
    const Topology& topology = *topology_;
    live_.assign(topology.nodes(), 0);
    live_leaves_ = 0;
    for (Index leaf = 0; leaf < topology.leaves(); ++leaf) {
        live_[leaf] = question_.taxa[topology.taxon[leaf]] != none ? 1 : 0;
        live_leaves_ += live_[leaf];
    }
    for (Index node = topology.leaves(); node < topology.nodes(); ++node) {
        for (Index child : topology.children[node]) live_[node] |= live_[child];
    }
    top_ = lowest_stable_ancestor(topology, live_);
    prunes_ = top_ != none && question_.form != Form::popped;
}

void Pattern::order_nodes() {
    const Topology& topology = *topology_;
    order_.clear();
    place_.assign(topology.nodes(), none);
    start_.resize(topology.nodes());
    const auto enter = [&](Index node) {
        start_[node] = count_of(order_);
        pending_.emplace_back(node, 0);
    };
    for (Index root = 0; root < topology.nodes(); ++root) {
        if (top_ == none ? live_[root] == 0 || !topology.is_root(root) : root != top_) continue;
        for (enter(root); !pending_.empty();) {
            const auto [node, done] = pending_.back();
            if (done == topology.children[node].size()) {
                place_[node] = count_of(order_);
                order_.push_back(node);
                pending_.pop_back();
                continue;
            }
            ++pending_.back().second;
            const Index child = topology.children[node][done];
            if (live_[child] != 0 && place_[child] == none) enter(child);
        }
    }
}

// Below a cut edge lies a run of `order_` that no other edge enters or leaves.
void Pattern::find_blobs() {
    const Topology& topology = *topology_;
    blobs_.clear();
    Index hybrids = 0;
    for (Index node : order_) hybrids += topology.is_hybrid(node) ? 1U : 0U;
    if (!question_.displayed || hybrids < hybrids_worth_blobs || !topology.fixed.empty()) return;
    blobs_.resize(order_.size());
    visited_.resize(order_.size());
    Indices first(topology.nodes()), last(topology.nodes());
    const auto is_cut_off = [&](Index node) {
        return first[node] >= start_[node] && last[node] <= place_[node] &&
               topology.parents[node].size() == 1;
    };
    Indices last_parent(topology.nodes());
    for (Index node : order_) {
        for (Index child : topology.children[node]) last_parent[child] = place_[node];
    }
    for (Index node : order_) {
        first[node] = last[node] = place_[node];
        bool is_on_cycle = false;
        for (Index child : topology.children[node]) {
            if (live_[child] == 0) continue;
            first[node] = std::min(first[node], first[child]);
            last[node] = std::max({last[node], last[child], last_parent[child]});
            is_on_cycle = is_on_cycle || !is_cut_off(child);
        }
        if (is_on_cycle && is_cut_off(node)) blobs_[place_[node]].start = start_[node];
    }
}

Pattern::Part Pattern::part_below(Index node) const {
    const Topology& topology = *topology_;
    if (node < topology.leaves()) {
        const Index taxon = question_.taxa[topology.taxon[node]];
        return {leaf_label(taxon), std::uint64_t{1} << taxon % 64, 1};
    }
    Part part{};
    Index branches = 0;
    const Lists& children = topology.children;
    for (Index edge = children.starts[node]; edge < children.starts[node + 1]; ++edge) {
        const Part& below = parts_[children.items[edge]];
        if (kept_[edge] == 0 || below.paths == 0) continue;
        part = {part.label + below.label, part.taxa | below.taxa,
                std::min(part.paths + below.paths, live_leaves_)};
        ++branches;
    }
    part.label = joined_label(part.label, branches);
    return part;
}

// What may have all the taxa below it may be a root or lie above one, and can have any label.
bool Pattern::is_possible(const Part& part) const {
    return !prunes_ || part.paths == 0 || (part.paths == live_leaves_ && part.taxa == all_taxa_) ||
           std::binary_search(labels_.begin(), labels_.end(), part.label);
}

// Nothing above a cut edge can tell apart two choices that leave the same network below it.
bool Pattern::is_repeat(Index place) {
    visited_[place] = steps_;
    Blob& blob = blobs_[place];
    if (blob.start == none) return false;
    if (std::exchange(blob.entered, visited_[blob.start]) != visited_[blob.start])
        blob.results.clear();
    Graph& graph = kept_graph();
    Indices taxa;
    for (Index leaf = 0; leaf < topology_->leaves(); ++leaf) {
        const bool is_below = place_[leaf] >= blob.start && place_[leaf] < place;
        graph.taxon[leaf] = is_below ? graph.taxon[leaf] : none;
        if (is_below) taxa.push_back(graph.taxon[leaf]);
    }
    taxa.erase(std::unique(taxa.begin(), taxa.end()), taxa.end());
    NewTaxa places(topology_->taxa() + 1, none);
    for (Index at = 0; at < taxa.size(); ++at) places[taxa[at]] = at;
    // An outgroup in place of the rest keeps a bubble at the top from being cut off.
    places.back() = count_of(taxa);
    const Index root = graph.nodes(), top = order_[place];
    graph.taxon.insert(graph.taxon.end(), {none, topology_->taxa()});
    for (Edge& edge : graph.edges) edge.parent = edge.child == top ? root : edge.parent;
    graph.edges.push_back({root, root + 1});
    std::string shape;
    restrictor_.restricted(graph, places, Form::normal, View::rooted).append_shape(shape);
    return !blob.results.insert(std::move(shape)).second;
}

// Works out the node at this place, with the first choice of its parents.
bool Pattern::settle(Index place) {
    const Index node = order_[place];
    const Part below = parts_[node] = part_below(node);
    if (!is_possible(below) || (!blobs_.empty() && is_repeat(place))) return false;
    if (!topology_->is_hybrid(node) || node == top_ || below.paths == 0) return true;
    const Span edges = entering_[node];
    const Index kept = question_.displayed ? 1 : edges.size();
    for (Index at = 0; at < edges.size(); ++at) kept_[edges[at]] = at < kept ? 1 : 0;
    excess_ += kept - 1;
    return apply(choices_.emplace_back(Choice{place, kept, below}));
}

bool Pattern::apply(const Choice& choice) {
    Part& part = parts_[order_[choice.place]] = choice.below;
    part.label = hybrid_label(part.label, choice.kept);
    return is_possible(part);
}

// The next set of as many edges, or else the first of one more, if the pattern has room for it.
bool Pattern::advance(Choice& choice) {
    const Span edges = entering_[order_[choice.place]];
    flags_.clear();
    for (Index edge : edges) flags_.push_back(kept_[edge]);
    steps_ += edges.size();
    if (!is_possible(parts_[order_[choice.place]]) ||
        !std::prev_permutation(flags_.begin(), flags_.end())) {
        if (choice.kept == edges.size() || excess_ >= wanted_excess_) return false;
        ++choice.kept;
        ++excess_;
        for (Index at = 0; at < edges.size(); ++at) flags_[at] = at < choice.kept ? 1 : 0;
    }
    for (Index at = 0; at < edges.size(); ++at) kept_[edges[at]] = flags_[at];
    return true;
}

// The place from which to go on after changing the latest choice that can be changed, or `none`.
Index Pattern::backtrack() {
    while (question_.displayed && !choices_.empty()) {
        Choice& choice = choices_.back();
        if (!advance(choice)) {
            excess_ -= choice.kept - 1;
            choices_.pop_back();
        } else if (apply(choice)) {
            return choice.place + 1;
        }
    }
    return none;
}

bool Pattern::is_pattern() {
    if (question_.form != Form::popped && excess_ != wanted_excess_) return false;
    const Topology& wanted = question_.network;
    const Topology& found =
        restrictor_.restricted(kept_graph(), question_.taxa, question_.form, question_.view);
    return found.children.items == wanted.children.items &&
           found.children.starts == wanted.children.starts && found.taxon == wanted.taxon &&
           found.fixed == wanted.fixed;
}

// The edges that still lead to a wanted taxon.
Graph& Pattern::kept_graph() {
    const Topology& topology = *topology_;
    const Lists& children = topology.children;
    steps_ += topology.nodes();
    graph_.taxon = topology.taxon;
    graph_.taxon.resize(topology.nodes(), none);
    graph_.edges.clear();
    for (Index node = topology.leaves(); node < topology.nodes(); ++node) {
        for (Index edge = children.starts[node]; edge < children.starts[node + 1]; ++edge) {
            const Index child = children.items[edge];
            if (kept_[edge] == 0 || live_[child] == 0) continue;
            const Indices& fixed = topology.fixed;
            graph_.edges.push_back(
                {node, child, none, std::binary_search(fixed.begin(), fixed.end(), child)});
        }
    }
    return graph_;
}

Indices Pattern::edges_used() const {
    const Lists& children = topology_->children;
    Indices edges;
    // From the top down, leaving out the stem above the first node with two branches.
    for (auto node = order_.rbegin(); node != order_.rend(); ++node) {
        const std::size_t before = edges.size();
        for (Index edge = children.starts[*node]; edge < children.starts[*node + 1]; ++edge) {
            if (kept_[edge] != 0 && parts_[children.items[edge]].paths != 0) edges.push_back(edge);
        }
        if (top_ != none && before == 0 && edges.size() == 1) edges.clear();
    }
    return edges;
}

}  // namespace phylodb
