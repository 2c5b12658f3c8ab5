// A network as a list of edges, with its nodes in any order.
#pragma once

#include <cmath>
#include <limits>
#include <vector>

#include "lists.hpp"

namespace phylodb {

enum class View : std::uint8_t { rooted, semidirected };
enum class Form : std::uint8_t { normal, popped, as_written };

constexpr double missing = std::numeric_limits<double>::quiet_NaN();

struct Edge {
    Index parent = none, child = none;
    // The edge as it was given whose support and comments this one has, if any.
    Index source = none;
    // A tree edge that keeps its direction in the semidirected view.
    bool fixed = false;
    // The edge into a hybrid under which the text wrote the hybrid's children.
    bool defining = false;
    double length = missing, gamma = missing;
};

struct Graph {
    // For each node: a leaf's place among the taxa in the order of their names, else `none`.
    Indices taxon;
    std::vector<Edge> edges;

    Index nodes() const { return count_of(taxon); }

    void list_parents(Lists& lists) const {
        lists.group(
            nodes(), count_of(edges), [&](Index e) { return edges[e].child; },
            [&](Index e) { return edges[e].parent; });
    }
    void list_children(Lists& lists) const {
        lists.group(
            nodes(), count_of(edges), [&](Index e) { return edges[e].parent; },
            [&](Index e) { return edges[e].child; });
    }
};

// The nodes of a directed cycle, or nothing.
Indices find_cycle(const Graph& graph);

}  // namespace phylodb
