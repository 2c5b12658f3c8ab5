// The classes that a topology belongs to. docs/classes.md defines each.
#pragma once

#include "topology.hpp"

namespace phylodb {

// A class's place here is its bit in the database, as in `CLASSES` of phylodb.network.
enum class Class : std::uint8_t {
    tree,
    binary,
    semi_binary,
    galled_tree,
    tree_child,
    stack_free,
    tree_sibling,
    time_consistent,
    sbtstc,
    tctc,
    orchard,
    reduced,
    weakly_tree_child,
    strongly_tree_child,
};

struct Traits {
    Index hybrids = 0, level = 0, class_bits = 0;
};

// All of these need the topology's `parents`.
Traits classify(const Topology& topology, View view);

// The most edges that must be cut from one blob to leave it without cycles.
Index level(const Topology& topology);

// Whether cherry picking reduces it to one leaf (Janssen and Murakami 2021).
bool is_orchard(const Topology& topology);

// Whether times exist that grow along tree edges and stay equal along hybrid edges
// (Baroni, Semple and Steel 2006).
bool is_time_consistent(const Topology& topology);

}  // namespace phylodb
