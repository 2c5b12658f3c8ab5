// What the search index lists for each topology.
#pragma once

#include <variant>

#include "clade_query.hpp"
#include "tokens.hpp"

namespace phylodb {

// The ways in which a restriction to all its taxa can change a topology.
struct Irregularities {
    static constexpr Key not_normal = 0, has_bubbles = Key{1} << 63;
    View view;
};

using IndexPart = std::variant<Multiset, CladeKind, Irregularities>;

// One key for each element of the multiset. Repeats are numbered, so that two topologies share
// as many keys as elements, or more if keys collide.
void list_multiset_keys(const Topology& topology, Multiset multiset, std::vector<Key>& keys);

// The posting lists of one part, for topologies on the same taxa that have their `parents`.
class PartWriter {
  public:
    explicit PartWriter(IndexPart part) : part_(part) {}

    void add(const Topology& topology);
    // The head and the body.
    std::pair<std::string, std::string> finish();

  private:
    IndexPart part_;
    PostingsWriter writer_;
    std::vector<Key> keys_;
    Index taxa_ = 0;
};

}  // namespace phylodb
