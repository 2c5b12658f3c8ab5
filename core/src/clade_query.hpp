// Whether a topology has a clade, and the keys under which the search index lists its clades.
#pragma once

#include "postings.hpp"
#include "topology.hpp"

namespace phylodb {

// The taxa below a node; either side of a split of the semidirected view; the taxa below a hybrid.
enum class CladeKind : std::uint8_t { cluster, split, hybrid };

// Up to here a clade's key is its set of taxa, and proves that a topology has it. Beyond, a hash.
constexpr Index most_taxa_in_key = most_term_bits;

class CladeQuery {
  public:
    // `places` are among the `taxa` of the topologies that will be asked. A split needs some of
    // them, and not all.
    CladeQuery(CladeKind kind, const Indices& places, Index taxa);

    Key key() const;
    // Needs the topology's `parents`, as `append_clade_keys` does.
    bool holds(const Topology& topology) const;

  private:
    CladeKind kind_;
    Index taxa_;
    std::vector<std::uint64_t> words_;
};

void append_clade_keys(const Topology& topology, CladeKind kind, std::vector<Key>& keys);

}  // namespace phylodb
