#include "major_tree.hpp"

namespace phylodb {
namespace {

// Beyond twice any number of steps.
constexpr Index far_end = 1 << 20;

}  // namespace

void HybridEdges::list(const Topology& topology) {
    entering.group(topology.nodes(), topology.edges(),
                   [&](Index e) { return topology.children.items[e]; });
    into.clear();
    for (Index node = 0; node < topology.nodes(); ++node) {
        if (topology.is_hybrid(node)) {
            into.add_list(entering[node]);
        } else {
            into.end_list();
        }
    }
}

void MajorTree::follow(const Topology& topology, const std::uint8_t* is_major,
                       const double* lengths) {
    edges_.list(topology);
    const Index above_roots = topology.nodes();
    nodes_.assign(above_roots + 1, Node{});
    for (Index node = 0; node < above_roots; ++node) {
        nodes_[node].up = above_roots;
        if (topology.is_root(node)) continue;
        Index chosen = 0;
        if (topology.is_hybrid(node)) {
            const std::uint8_t* flags = is_major + edges_.into.starts[node];
            while (chosen + 1 < topology.parents[node].size() && flags[chosen] == 0) ++chosen;
        }
        nodes_[node].up = topology.parents[node][chosen];
        nodes_[node].length = lengths[edges_.entering[node][chosen]];
    }
    children_.group(above_roots + 1, above_roots, [&](Index node) { return nodes_[node].up; });
    gather_clades(topology.leaves());
    look_upwards();
}

void MajorTree::gather_clades(Index leaves) {
    top_ = halves_[0] = halves_[1] = none;
    for (Index node = 0; node < nodes_.size(); ++node) {
        Node& own = nodes_[node];
        parts_.clear();
        Index first = none, last = none;
        for (Index child : children_[node]) {
            if (clade(child) == none) continue;
            parts_.push_back(clade(child));
            first = std::min(first, last = child);
        }
        if (parts_.size() == 1) {
            const Node& child = nodes_[last];
            own.clade = child.clade;
            own.low = child.low;
            own.steps = child.steps + 1;
            own.below = child.below + child.length;
        } else if (node < leaves || !parts_.empty()) {
            own.clade = node < leaves ? node : sets_.united(Span(parts_));
            own.low = node;
            if (own.clade != sets_.all()) continue;
            top_ = node;
            if (view_ == View::rooted || parts_.size() != 2) continue;
            halves_[0] = nodes_[first].low;
            halves_[1] = nodes_[last].low;
            if (sets_.has_first_taxon(clade(first))) std::swap(halves_[0], halves_[1]);
        }
    }
}

void MajorTree::look_upwards() {
    nodes_.back().anchor = count_of(nodes_) - 1;
    for (Index node = count_of(nodes_) - 1; node-- > 0;) {
        Node& own = nodes_[node];
        const Node& parent = nodes_[own.up];
        const bool continues = parent.clade == own.clade;
        own.above = continues ? parent.above + own.length : own.length;
        if (own.clade != none) {
            own.anchor = node;
            own.high = continues ? parent.high : own.up;
        } else {
            own.anchor = parent.anchor;
            own.stem = continues ? parent.stem : node;
        }
    }
}

Index MajorTree::other_half(Index node) const {
    return halves_[nodes_[node].low == halves_[0] ? 1 : 0];
}

Place MajorTree::place(Index node) {
    const Node& own = nodes_[node];
    if (view_ == View::rooted) return {own.below, own.above, own.clade, own.steps};
    if (is_midpoint(own.low)) {
        return {nodes_[halves_[0]].above, nodes_[halves_[1]].above, clade(halves_[0]), far_end / 2};
    }
    const double above = own.above + (is_midpoint(own.high) ? nodes_[other_half(node)].above : 0);
    if (!sets_.has_first_taxon(own.clade)) return {own.below, above, own.clade, own.steps};
    return {above, own.below, sets_.complement(own.clade), far_end - own.steps};
}

void MajorTree::append_events(const Topology& topology, const std::uint8_t* is_major,
                              const double* lengths, std::vector<Event>& events) {
    for (Index hybrid = topology.leaves(); hybrid < topology.nodes(); ++hybrid) {
        if (!topology.is_hybrid(hybrid) || clade(hybrid) == none) continue;
        const Index first = edges_.into.starts[hybrid], end = edges_.into.starts[hybrid + 1];
        Index major = first;
        while (major + 1 < end && is_major[major] == 0) ++major;
        for (Index slot = first; slot < end; ++slot) {
            if (slot == major) continue;
            Event& event = events.emplace_back();
            event.major_slot = major;
            event.minor_slot = slot;
            event.clade = clade(hybrid);
            event.hybrid = hybrid;
            event.donor = topology.parents[hybrid][slot - first];
            const Node& donor = nodes_[event.donor];
            event.anchor = donor.anchor;
            event.stem = donor.stem;
            event.minor_length =
                lengths[edges_.into.items[slot]] + (donor.stem == none ? 0 : donor.above);
            if (view_ == View::semidirected && clade(event.anchor) == sets_.all()) {
                // What lies above the top hangs from it, as it would with the root elsewhere.
                for (Index node = top_; node != event.anchor; node = nodes_[node].up)
                    event.minor_length += nodes_[node].length;
                if (event.anchor != top_) event.stem = nodes_[top_].up;
                event.anchor = top_;
            }
            event.at_fork = is_end(event.anchor) ? 1 : 0;
            event.hybrid_place = place(hybrid);
            event.donor_place = place(event.anchor);
            // As in a bubble, unless the paths to the two parents part at some fork.
            event.major_sister = event.minor_sister = sets_.empty();
            event.site = event.clade;
            if (view_ == View::rooted) {
                find_rooted_sisters(event);
            } else {
                find_semidirected_sisters(event);
            }
        }
    }
}

void MajorTree::find_rooted_sisters(Event& event) {
    event.site = clade(event.anchor);
    if (event.site == event.clade) return;
    const Index family = clade(nodes_[event.hybrid].high);
    const Index sister = sets_.without(family, event.clade);
    event.major_sister = event.site == sister ? family : sister;
    event.minor_sister = event.site == family ? family : sets_.without(event.site, event.clade);
}

// The taxa on that side of a fork on which another node lies.
Index MajorTree::towards(Index fork, Index node) {
    if (clade(node) == clade(fork) || !sets_.is_within(clade(node), clade(fork))) {
        return sets_.complement(clade(fork));
    }
    while (nodes_[node].high != fork) node = nodes_[node].high;
    return clade(node);
}

// A sister is what lies off the cycle, which does not depend on the root.
void MajorTree::find_semidirected_sisters(Event& event) {
    const Index anchor = event.anchor;
    Index fork = nodes_[event.hybrid].high;
    if (is_midpoint(fork)) fork = other_half(event.hybrid);
    const bool shares_branch =
        event.at_fork == 0 && event.donor_place.branch == event.hybrid_place.branch;
    if (fork == none || fork == anchor || shares_branch) return;
    event.major_sister = sets_.without(sets_.complement(event.clade), towards(fork, anchor));
    if (nodes_[anchor].low == anchor) {
        event.minor_sister = sets_.complement(towards(anchor, event.hybrid));
    } else if (sets_.is_within(event.clade, clade(anchor))) {
        event.minor_sister = sets_.complement(clade(anchor));
    } else {
        event.minor_sister = clade(anchor);
    }
    event.site = event.minor_sister;
}

}  // namespace phylodb
