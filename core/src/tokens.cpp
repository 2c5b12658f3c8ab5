#include "tokens.hpp"

namespace phylodb {
namespace {

// Like taxa, which are numbered from 0, but far beyond any of them.
constexpr Token beyond_taxa = Token{1} << 32;
constexpr Token hybrid_path = splitmix64(beyond_taxa), tree_edge = splitmix64(beyond_taxa + 1),
                hybrid_edge = splitmix64(beyond_taxa + 2), root_entry = splitmix64(beyond_taxa + 3),
                leaving_root = splitmix64(beyond_taxa + 4);

std::vector<Token> node_tokens(const Topology& topology, Multiset multiset) {
    std::vector<Token> tokens(topology.nodes());
    for (Index node = 0; node < topology.nodes(); ++node) {
        const bool is_leaf = node < topology.leaves();
        Token sum = is_leaf ? splitmix64(topology.taxon[node]) : 0;
        for (Index child : topology.children[node]) sum += tokens[child];
        if (counts_hybrids(multiset) && topology.is_hybrid(node)) sum += hybrid_path;
        tokens[node] = multiset == Multiset::nested && !is_leaf ? splitmix64(sum) : sum;
    }
    return tokens;
}

}  // namespace

bool looks_back(const Topology& topology, Multiset multiset, Index root) {
    if (multiset != Multiset::edge_mu_orchard || root == none) return false;
    const Span below = topology.children[root];
    return below.size() > 2 || std::any_of(below.begin(), below.end(),
                                           [&](Index child) { return topology.is_free(child); });
}

void append_tokens(const Topology& topology, Multiset multiset, std::vector<Token>& tokens) {
    const std::vector<Token> of_node = node_tokens(topology, multiset);
    const bool extended = is_extended(multiset);
    const Index first = extended ? topology.leaves() : 0;
    if (!is_of_edges(multiset)) {
        tokens.insert(tokens.end(), of_node.begin() + first, of_node.end());
        return;
    }
    // A directed edge is its child's vector and a tag; an undirected one, its two sides.
    Indices root_of;
    topology.list_roots_of(root_of);
    for (Index node = first; node < topology.nodes(); ++node) {
        const Token own = of_node[node];
        if (topology.is_root(node) && !extended) tokens.push_back(own + root_entry);
        for (Index parent : topology.parents[node]) {
            if (root_of[node] != none) {
                tokens.push_back(splitmix64(own) + splitmix64(of_node[root_of[node]] - own));
            } else if (looks_back(topology, multiset, root_of[parent])) {
                const Token tag = topology.is_hybrid(node) ? hybrid_edge : tree_edge;
                tokens.push_back(splitmix64(own + tag) + of_node[root_of[parent]]);
            } else if (!topology.is_hybrid(node)) {
                tokens.push_back(own + tree_edge);
            } else {
                tokens.push_back(
                    own + (extended && root_of[parent] != none ? leaving_root : hybrid_edge));
            }
        }
    }
}

}  // namespace phylodb
