#include "stored_mu.hpp"

#include <iterator>

#include "path_counts.hpp"

namespace phylodb {
namespace {

// Each holds places in `vectors`.
using Sections = std::vector<Indices>;

bool is_first_leaf(const Topology& topology, Index node) {
    return node < topology.leaves() &&
           (node == 0 || topology.taxon[node] != topology.taxon[node - 1]);
}

// One vector for each node, and one to spare.
void count_paths(const Topology& topology, std::size_t width, LongNumbers& vectors) {
    vectors.assign_zeros(topology.nodes() + 1, width * topology.taxa());
    for (Index node = 0; node < topology.nodes(); ++node) {
        if (node < topology.leaves()) vectors.set_bit(node, width * topology.taxon[node]);
        for (Index child : topology.children[node]) vectors.add(node, child);
    }
}

std::size_t least_width(const Topology& topology, std::size_t stride, LongNumbers& vectors) {
    const Index used = topology.nodes();
    for (Index node = 0; node < topology.nodes(); ++node) vectors.merge_bits(used, node);
    for (std::size_t width = stride; width > 1; --width) {
        for (std::size_t taxon = 0; taxon < topology.taxa(); ++taxon) {
            if (vectors.has_bit(used, taxon * stride + width - 1)) return width;
        }
    }
    return 1;
}

// Leaves the smaller side of each undirected edge in the place of its child's vector.
Sections edge_sections(const Topology& topology, LongNumbers& vectors) {
    const auto is_less = [&](Index a, Index b) { return vectors.compare(a, b) < 0; };
    Indices root_of, roots, tree, lacking, hybrid, undirected;
    topology.list_roots_of(root_of);
    tree.reserve(topology.nodes());
    undirected.reserve(topology.nodes());
    for (Index node = 0; node < topology.nodes(); ++node) {
        const Index parents = topology.parents[node].size();
        if (parents == 0) roots.push_back(node);
        if (parents > 1) hybrid.insert(hybrid.end(), parents, node);
        if (is_first_leaf(topology, node)) {
            if (parents != 1) lacking.push_back(node);
        } else if (parents == 1) {
            (root_of[node] == none ? tree : undirected).push_back(node);
        }
    }
    Sections sections(4);
    std::sort(tree.begin(), tree.end(), is_less);
    std::set_difference(tree.begin(), tree.end(), lacking.begin(), lacking.end(),
                        std::back_inserter(sections[1]), is_less);
    std::set_difference(lacking.begin(), lacking.end(), tree.begin(), tree.end(),
                        std::back_inserter(sections[2]), is_less);
    sections[3] = std::move(hybrid);

    // Roots with equal vectors share a section.
    std::sort(roots.begin(), roots.end(), is_less);
    Indices section_of(topology.nodes());
    for (Index at = 0; at < roots.size(); ++at) {
        if (at == 0 || is_less(roots[at - 1], roots[at])) sections.emplace_back();
        section_of[roots[at]] = count_of(sections) - 1;
    }
    sections[0] = std::move(roots);
    for (Index node : undirected) {
        const Index other_side = topology.nodes();
        vectors.copy(other_side, root_of[node]);
        vectors.subtract(other_side, node);
        if (is_less(other_side, node)) vectors.copy(node, other_side);
        sections[section_of[root_of[node]]].push_back(node);
    }
    return sections;
}

void append_number(std::string& to, std::uint64_t number, std::size_t bytes) {
    for (; bytes > 0; --bytes, number >>= 8) to += static_cast<char>(number & 0xFF);
}

}  // namespace

std::string stored_mu(const Topology& topology, View view, const Limits& limits) {
    const std::size_t widest = limits.mu_bits / topology.taxa() / topology.nodes();
    std::size_t width = path_count_bits(topology, widest);
    if (width > widest) throw Fault("stored_mu_too_large");
    LongNumbers vectors;
    count_paths(topology, width, vectors);
    if (const std::size_t least = least_width(topology, width, vectors); least < width) {
        width = least;
        count_paths(topology, width, vectors);
    }

    Sections sections = view == View::rooted ? Sections(1) : edge_sections(topology, vectors);
    for (Index node = 0; view == View::rooted && node < topology.nodes(); ++node) {
        if (!is_first_leaf(topology, node)) sections[0].push_back(node);
    }
    std::string stored;
    append_number(stored, width, 4);
    append_number(stored, sections.size(), 2);
    for (const Indices& section : sections) append_number(stored, section.size(), 2);
    const std::size_t size = (width * topology.taxa() + 7) / 8;
    for (Indices& section : sections) {
        std::sort(section.begin(), section.end(),
                  [&](Index a, Index b) { return vectors.compare(a, b) < 0; });
        for (Index vector : section) {
            for (std::size_t at = 0; at < size; at += 8) {
                append_number(stored, vectors[vector][at / 8], std::min<std::size_t>(8, size - at));
            }
        }
    }
    return stored;
}

}  // namespace phylodb
