// A network as its major tree, with the minor edges as events on that tree: docs/consensus.md.
#pragma once

#include "taxon_sets.hpp"
#include "topology.hpp"

namespace phylodb {

// The edges into hybrids, by hybrid and then by parent. A place among them is a slot.
class HybridEdges {
  public:
    void list(const Topology& topology);
    // For each node, its edges if it is a hybrid. Their `items` are the slots' edges.
    Lists into;
    // For each node, all its edges.
    Lists entering;
};

// Where a node lies on a branch of the major tree. A branch is known by its cluster: in the
// semidirected view, by its side without the first taxon. It is measured from that side's end.
struct Place {
    double from_start = missing, to_end = missing;
    Index branch = none;
    Index order = 0;
};

// One minor edge, with every other hybrid reduced to its major edge.
// phylodb/posterior/major_trees.py reads an array of these, and lists the same fields.
struct Event {
    Place hybrid_place, donor_place;
    // From where it leaves the major tree.
    double minor_length;
    Index pattern, major_slot, minor_slot;
    // Sets of taxa. In a rooted triangle the upper edge's sister includes the clade, which keeps
    // the two apart. `site` is the side of the donor's branch that faces away from the hybrid, or
    // in the rooted view from the root.
    Index clade, major_sister, minor_sister, site;
    // Nodes. The minor edge starts at `donor`, and its path leaves the major tree at `anchor`.
    // Where those differ, `stem` is the anchor's child on that path.
    Index hybrid, donor, anchor, stem;
    // Whether the major tree branches at the anchor.
    Index at_fork;
};

class MajorTree {
  public:
    MajorTree(TaxonSets& sets, View view) : sets_(sets), view_(view) {}

    // `is_major` has a flag for each slot. Each taxon must be on one leaf.
    void follow(const Topology& topology, const std::uint8_t* is_major, const double* lengths);

    // The taxa below a node in the major tree, or `none` if there are none.
    Index clade(Index node) const { return nodes_[node].clade; }
    // Whether it has a clade, and would have one wherever the view allows the root.
    bool is_on_tree(Index node) const {
        const bool is_above_top = clade(node) == sets_.all() && node != top_;
        return clade(node) != none && (view_ == View::rooted || !is_above_top);
    }
    // Whether a leaf or a fork is at the node, so that branches end there.
    bool is_end(Index node) const {
        return clade(node) != none && nodes_[node].low == node && !is_midpoint(node);
    }
    // Of a node with a clade; for an end, the branch above it.
    Place place(Index node);

    // Calls `visit(cluster, lower end, length)` for each branch.
    template <class Visit>
    void for_each_branch(Visit visit) {
        for (Index node = 0; node < nodes_.size(); ++node) {
            if (!is_end(node) || (view_ == View::semidirected && node == top_)) continue;
            const Place own = place(node);
            const bool is_second_half = is_midpoint(nodes_[node].high) && own.branch != clade(node);
            if (!is_second_half) visit(own.branch, node, own.from_start + own.to_end);
        }
    }

    // A hybrid whose descendants all lie beyond minor edges has none.
    void append_events(const Topology& topology, const std::uint8_t* is_major,
                       const double* lengths, std::vector<Event>& events);

  private:
    struct Node {
        // The parent along the major edge, and that edge's length.
        Index up = none;
        double length = missing;
        Index clade = none;
        // The nearest fork or leaf at or below it, the steps and the distance to that one.
        Index low = none, steps = 0;
        double below = 0;
        // The nearest fork above it, and the distance to that one.
        Index high = none;
        double above = missing;
        // The nearest node at or above it that has a clade, with `Event::stem`; `above` leads
        // there.
        Index anchor = none, stem = none;
    };

    void gather_clades(Index leaves);
    void look_upwards();
    // Without a root, a top with two children only marks a point on a branch.
    bool is_midpoint(Index node) const { return node == top_ && halves_[0] != none; }
    Index other_half(Index node) const;
    Index towards(Index fork, Index node);
    void find_rooted_sisters(Event& event);
    void find_semidirected_sisters(Event& event);

    TaxonSets& sets_;
    View view_;
    HybridEdges edges_;
    // The last one is no node of the network: it stands above the roots.
    std::vector<Node> nodes_;
    Lists children_;
    Indices parts_;
    // The lowest node above all taxa; and, if it is a midpoint, the ends of its branch.
    Index top_ = none, halves_[2] = {none, none};
};

}  // namespace phylodb
