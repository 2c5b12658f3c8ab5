// The multisets of the distances, each element hashed to 64 bits.
//
// Equal elements of topologies on the same taxa get equal tokens. Unequal ones nearly always get
// different tokens, so a distance between tokens can only understate the true one. μ is linear:
// a node's token is the sum of its children's, modulo 2^64.
//
// Tokens are stored, in the search index. Changing them needs a migration.
#pragma once

#include "topology.hpp"

namespace phylodb {

using Token = std::uint64_t;

enum class Multiset : std::uint8_t {
    mu,
    nested,
    mu_extended,
    edge_mu,
    edge_mu_extended,
    edge_mu_orchard
};

constexpr bool is_of_edges(Multiset multiset) {
    return multiset == Multiset::edge_mu || multiset == Multiset::edge_mu_extended ||
           multiset == Multiset::edge_mu_orchard;
}

// These have no element for a leaf, nor, among edges, for a root.
constexpr bool is_extended(Multiset multiset) {
    return multiset == Multiset::mu_extended || multiset == Multiset::edge_mu_extended;
}

constexpr bool counts_hybrids(Multiset multiset) {
    return is_extended(multiset) || multiset == Multiset::edge_mu_orchard;
}

// Whether a directed edge out of this root's component also has the vector behind it. `root` may
// be `none`. A component of one node with two edges is resolved, and says nothing more.
bool looks_back(const Topology& topology, Multiset multiset, Index root);

// A bijection (Steele, Lea and Flood 2014).
constexpr Token splitmix64(Token value) {
    value += 0x9E3779B97F4A7C15;
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9;
    value = (value ^ value >> 27) * 0x94D049BB133111EB;
    return value ^ value >> 31;
}

// Needs the topology's `parents`.
void append_tokens(const Topology& topology, Multiset multiset, std::vector<Token>& tokens);

}  // namespace phylodb
