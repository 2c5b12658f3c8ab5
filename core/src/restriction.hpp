// A topology on some of its taxa, as a topology.
#pragma once

#include "canonical.hpp"
#include "simplify.hpp"

namespace phylodb {

// For each taxon its place among those that stay, or `none`.
using NewTaxa = Indices;

class Restrictor {
  public:
    explicit Restrictor(const Host& host) : canonicaliser_(host) {}

    // The result has no `parents` yet, and lasts until the next call.
    Topology& restricted(const Graph& graph, const NewTaxa& taxa, Form form, View view) {
        return canonicaliser_.canonicalise(simplifier_.simplify(graph, {}, taxa, form, view), view);
    }

  private:
    Simplifier simplifier_;
    Canonicaliser canonicaliser_;
};

// The lowest node on every path from a root to a leaf, or `none` if several roots leave none.
// Only the nodes that are `live` count: they are some leaves, and all that lies above them.
Index lowest_stable_ancestor(const Topology& topology, const std::vector<std::uint8_t>& live);

// False only if restricting the topology to all its taxa leaves it as it is, bubbles aside.
bool may_change_when_restricted(const Topology& topology, View view);

}  // namespace phylodb
