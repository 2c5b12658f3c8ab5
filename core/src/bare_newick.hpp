// A topology as extended Newick without values.
#pragma once

#include "topology.hpp"

namespace phylodb {

// Children come in the order of their first leaves. `taxa` are written as they are given.
// Empty where plain Newick cannot say it all: for several roots, fixed edges, or a real node of
// degree 2 at a semidirected root. Needs the topology's `parents`.
std::string bare_newick(const Topology& topology, View view, const std::vector<Text>& taxa);

}  // namespace phylodb
