// A μ-representation as the canonical bytes that the store keeps; docs/database.md has the layout.
//
// Topologies of one view on the same taxa have equal bytes exactly when their node μ (rooted) or
// edge μ (semidirected) is equal. This is a stored format: changing it needs a migration.
#pragma once

#include "host.hpp"
#include "topology.hpp"

namespace phylodb {

// Needs the topology's `parents`.
std::string stored_mu(const Topology& topology, View view, const Limits& limits);

}  // namespace phylodb
