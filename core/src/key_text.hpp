// The canonical text of docs/identity.md, whose hash is a topology's key.
#pragma once

#include "topology.hpp"

namespace phylodb {

// `taxa` has a name for each of the topology's taxa.
std::string key_text(const Topology& topology, View view, const std::vector<Text>& taxa);

}  // namespace phylodb
