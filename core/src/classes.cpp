#include "classes.hpp"

#include "interner.hpp"

namespace phylodb {
namespace {

template <class Holds>
Index count_in(Span nodes, Holds holds) {
    return static_cast<Index>(std::count_if(nodes.begin(), nodes.end(), holds));
}

Index tree_children(const Topology& topology, Index node) {
    return count_in(topology.children[node], [&](Index c) { return !topology.is_hybrid(c); });
}

bool has_free_child(const Topology& topology, Index node) {
    return count_in(topology.children[node], [&](Index c) { return topology.is_free(c); }) > 0;
}

// What one pass over the nodes shows.
struct Census {
    Index hybrids = 0, roots = 0;
    bool semi_binary = true, single_children = true, stack_free = true;
    // Whether every internal tree node has two children, and whether any has one.
    bool binary_tree_nodes = true, elementary = false;
    bool tree_child = true, tree_sibling = true;
};

Census census_of(const Topology& topology, View view) {
    Census found;
    std::vector<bool> without_tree_child(topology.nodes());
    for (Index node = topology.leaves(); node < topology.nodes(); ++node) {
        without_tree_child[node] = tree_children(topology, node) == 0;
        found.tree_child &= !without_tree_child[node];
    }
    for (Index node = 0; node < topology.nodes(); ++node) {
        const Span parents = topology.parents[node];
        Index degree = topology.children[node].size();
        if (parents.size() > 1) {
            ++found.hybrids;
            found.semi_binary &= parents.size() == 2;
            found.single_children &= degree == 1;
            found.stack_free &=
                count_in(parents, [&](Index p) { return topology.is_hybrid(p); }) == 0;
            found.tree_sibling &=
                count_in(parents, [&](Index p) { return !without_tree_child[p]; }) > 0;
            continue;
        }
        if (parents.empty()) {
            ++found.roots;
            // A root that could lie elsewhere is an ordinary node, with one of its edges as parent.
            if (view == View::semidirected && has_free_child(topology, node)) --degree;
        }
        found.binary_tree_nodes &= degree == 0 || degree == 2;
        found.elementary |= degree == 1;
    }
    return found;
}

Index count_clusters(const Topology& topology) {
    const std::size_t words = (topology.taxa() + 63) / 64;
    std::vector<std::uint64_t> below(words * topology.nodes());
    for (Index leaf = 0; leaf < topology.leaves(); ++leaf) {
        const Index taxon = topology.taxon[leaf];
        below[words * leaf + taxon / 64] = std::uint64_t{1} << taxon % 64;
    }
    for (Index node = topology.leaves(); node < topology.nodes(); ++node) {
        for (Index child : topology.children[node]) {
            for (std::size_t w = 0; w < words; ++w)
                below[words * node + w] |= below[words * child + w];
        }
    }
    if (words == 1) {
        std::sort(below.begin(), below.end());
        below.erase(std::unique(below.begin(), below.end()), below.end());
        return count_of(below);
    }
    std::vector<Text> clusters;
    clusters.reserve(topology.nodes());
    for (Index node = 0; node < topology.nodes(); ++node) {
        clusters.push_back(bytes_of(&below[words * node], words));
    }
    std::sort(clusters.begin(), clusters.end());
    clusters.erase(std::unique(clusters.begin(), clusters.end()), clusters.end());
    return count_of(clusters);
}

// Only a hybrid and its one child, the top of a tree, may share a cluster.
bool is_reduced(const Topology& topology) {
    std::vector<bool> is_above_hybrid(topology.nodes());
    Index stems = 0;
    for (Index node = topology.leaves(); node < topology.nodes(); ++node) {
        const auto leads_to_hybrid = [&](Index c) {
            return topology.is_hybrid(c) || is_above_hybrid[c];
        };
        is_above_hybrid[node] = count_in(topology.children[node], leads_to_hybrid) > 0;
        if (!topology.is_hybrid(node) || topology.children[node].size() != 1) continue;
        if (is_above_hybrid[node]) return false;
        ++stems;
    }
    return count_clusters(topology) == topology.nodes() - stems;
}

// Weakly and strongly tree-child: Proposition 11 of Maxfield, Xu and Ané (2025).
//
// A node whose only tree edge is undirected has a tree child only while it is the root, and each
// root component can grant that to one node.
std::pair<bool, bool> semidirected_tree_child(const Topology& topology) {
    Indices root_of, needy;
    topology.list_roots_of(root_of);
    for (Index node = topology.leaves(); node < topology.nodes(); ++node) {
        const Index count = tree_children(topology, node);
        if (count == 0 && (root_of[node] == none || root_of[node] == node)) return {false, false};
        if (count == 0 || (count == 1 && root_of[node] == node && has_free_child(topology, node))) {
            needy.push_back(root_of[node]);
        }
    }
    std::sort(needy.begin(), needy.end());
    return {std::adjacent_find(needy.begin(), needy.end()) == needy.end(), needy.empty()};
}

}  // namespace

Traits classify(const Topology& topology, View view) {
    const Census is = census_of(topology, view);
    Traits traits{is.hybrids, is.hybrids == 0 ? 0 : level(topology)};
    const auto note = [&](Class name, bool holds) {
        if (holds) traits.class_bits |= 1U << static_cast<unsigned>(name);
    };
    // What the papers on rooted networks assume throughout.
    const bool simple = !topology.has_parallel_edges(), standard = simple && is.roots == 1;
    note(Class::tree, is.hybrids == 0 && is.roots == 1);
    note(Class::binary, is.semi_binary && is.single_children && is.binary_tree_nodes);
    note(Class::semi_binary, is.semi_binary);
    note(Class::galled_tree, standard && traits.level <= 1 && !is.elementary);
    note(Class::stack_free, is.stack_free);
    if (view == View::semidirected) {
        const auto [weakly, strongly] = semidirected_tree_child(topology);
        note(Class::weakly_tree_child, weakly);
        note(Class::strongly_tree_child, strongly);
        note(Class::tree_child, strongly);
        return traits;
    }
    const bool tree_child = standard && is.tree_child, timed = is_time_consistent(topology);
    const bool phylogenetic = standard && is.single_children && is.stack_free && !is.elementary;
    note(Class::tree_child, is.tree_child);
    note(Class::tree_sibling, is.tree_sibling);
    note(Class::time_consistent, timed);
    note(Class::sbtstc, phylogenetic && is.semi_binary && is.tree_sibling && timed);
    note(Class::tctc, tree_child && timed && topology.children[topology.nodes() - 1].size() != 1);
    note(Class::orchard, tree_child || (is.roots == 1 && is_orchard(topology)));
    note(Class::reduced, simple && is_reduced(topology));
    return traits;
}

}  // namespace phylodb
