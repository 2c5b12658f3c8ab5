// The clusters, hybrid clades and sister clades of topologies: docs/posterior.md defines them.
#pragma once

#include "interner.hpp"
#include "topology.hpp"

namespace phylodb {

// In the semidirected view nothing here depends on the rooting that a topology is held in.
class Clades {
  public:
    explicit Clades(View view) : view_(view) {}

    // Appends a list to `clusters`, and one to `hybrids` for each hybrid. Needs the `parents`.
    void add(const Topology& topology);

    // Sets of taxa, as words of 64 bits, the first taxon in the lowest bit of the first.
    Interner sets;
    // The taxa below each inner node; if semidirected, the smaller side of each split that any
    // rooting gives. Each comes once, and single taxa are left out.
    Lists clusters;
    // The hybrid's clade, and then the sister clade at each of its parents.
    Lists hybrids;

  private:
    using Word = std::uint64_t;
    using Set = std::vector<Word>;

    // Valid until the next call.
    const Set& below(const Topology& topology, Index node);
    void look_down(const Topology& topology);
    void look_behind(const Topology& topology);
    void add_cluster(const Set& side, Index taxa);
    Index sister(const Topology& topology, Index parent, Index hybrid);
    Index number(const Set& set) { return sets.number(bytes_of(set.data(), set.size())); }

    View view_;
    Indices root_of_;
    // For each inner node, the taxa that it leads to. Where its parent edge has no direction, also
    // those that this edge leads to when followed the other way.
    std::vector<Set> below_, behind_;
    // The sets of n leaves would take n² bits, so they share this one.
    Set leaf_;
    Set once_, twice_, clade_, least_;
};

}  // namespace phylodb
