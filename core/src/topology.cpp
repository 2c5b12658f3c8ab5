#include "topology.hpp"

#include <stdexcept>

namespace phylodb {
namespace {

constexpr std::size_t header_numbers = 4;

void require(bool holds) {
    if (!holds) throw std::invalid_argument("these bytes are not the shape of a topology");
}

}  // namespace

void Topology::list_roots_of(Indices& root_of) const {
    root_of.resize(nodes());
    for (Index node = nodes(); node-- > 0;) {
        root_of[node] = is_root(node) ? node : is_free(node) ? root_of[parents[node][0]] : none;
    }
}

bool Topology::has_parallel_edges() const {
    for (Index node = leaves(); node < nodes(); ++node) {
        const Span below = children[node];
        if (std::adjacent_find(below.begin(), below.end()) != below.end()) return true;
    }
    return false;
}

Graph Topology::graph() const {
    Graph graph{taxon, {}};
    graph.taxon.resize(nodes(), none);
    graph.edges.reserve(edges());
    for (Index node = leaves(); node < nodes(); ++node) {
        for (Index child : children[node]) {
            graph.edges.push_back(
                {node, child, none, std::binary_search(fixed.begin(), fixed.end(), child)});
        }
    }
    return graph;
}

void Topology::read(Text shape) {
    std::size_t at = 0;
    const auto next = [&]() -> Index {
        require(at + 2 <= shape.size());
        at += 2;
        return byte_of(shape[at - 2]) | Index{byte_of(shape[at - 1])} << 8;
    };
    const Index leaf_count = next(), internal = next(), repeated = next(), fixed_count = next();
    require(leaf_count > 0);
    children.starts.assign(leaf_count + 1, 0);
    for (Index node = 0; node < internal; ++node) {
        const Index degree = next();
        require(degree > 0);
        children.starts.push_back(children.starts.back() + degree);
    }
    require(shape.size() ==
            at + 2 * (std::size_t{children.starts.back()} + repeated + fixed_count));
    children.items.resize(children.starts.back());
    for (Index node = leaf_count; node < nodes(); ++node) {
        for (Index edge = children.starts[node]; edge < children.starts[node + 1]; ++edge) {
            children.items[edge] = next();
            require(children.items[edge] < node);
        }
    }
    taxon.assign(leaf_count, 1);
    taxon[0] = 0;
    for (Index place = 0; place < repeated; ++place) {
        const Index leaf = next();
        require(leaf < leaf_count && taxon[leaf] == 1);
        taxon[leaf] = 0;
    }
    for (Index leaf = 1; leaf < leaf_count; ++leaf) taxon[leaf] += taxon[leaf - 1];
    fixed.clear();
    for (Index place = 0; place < fixed_count; ++place) {
        const Index node = next();
        require(node < nodes() && (fixed.empty() || fixed.back() < node));
        fixed.push_back(node);
    }
    list_parents();
}

void Topology::append_shape(std::string& to) const {
    const Index internal = nodes() - leaves(), repeated = leaves() - taxa();
    const std::size_t start = to.size();
    to.resize(start + 2 * (header_numbers + internal + edges() + repeated + fixed.size()));
    char* at = &to[start];
    const auto put = [&at](Index number) {
        *at++ = static_cast<char>(number & 0xFF);
        *at++ = static_cast<char>(number >> 8);
    };
    for (Index count : {leaves(), internal, repeated, count_of(fixed)}) put(count);
    for (Index node = leaves(), end = nodes(); node < end; ++node) put(children[node].size());
    for (Index child : children.items) put(child);
    for (Index leaf = 1; repeated > 0 && leaf < leaves(); ++leaf) {
        if (taxon[leaf] == taxon[leaf - 1]) put(leaf);
    }
    for (Index node : fixed) put(node);
}

}  // namespace phylodb
