// An exact canonical ranking of the nodes that nested labels cannot tell apart.
//
// McKay's individualisation and refinement, with independent pieces searched apart.
// docs/identity.md specifies the result; the pruning by automorphisms only saves work.
#pragma once

#include "graph.hpp"
#include "host.hpp"

namespace phylodb {

// Each node that is moved, with its image.
using Automorphism = std::vector<std::pair<Index, Index>>;

// The nodes on the paths to leaves, in canonical order. Nodes with different `marks` are never
// exchanged; it is empty if all are 0. `generators`, if given, gets those of the whole group.
Indices symmetry_order(const Graph& graph, const Indices& marks, const Host& host,
                       std::vector<Automorphism>* generators = nullptr);

}  // namespace phylodb
