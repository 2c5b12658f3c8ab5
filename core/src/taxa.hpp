// Turns the names of leaves into their places in sorted sets of taxa.
#pragma once

#include <string>
#include <unordered_map>

#include "graph.hpp"
#include "interner.hpp"
#include "text.hpp"

namespace phylodb {

// From written names to taxa.
using Renaming = std::unordered_map<Text, Text>;

class Taxa {
  public:
    Taxa(const Host& host, const Renaming& renaming) : host_(host), renaming_(renaming) {}

    // Gives each leaf its `taxon`, and returns the number of the set of them.
    Index rank(Graph& graph, const std::vector<Text>& names) {
        look_up(graph, names);
        return rank(graph);
    }
    // The two halves of that. Between them, a leaf's `taxon` is a number for `name`.
    void look_up(Graph& graph, const std::vector<Text>& names);
    Index rank(Graph& graph);

    // Each set holds numbers for `name`, in the order of the names.
    const Lists& sets() const { return sets_; }
    Text name(Index taxon) const { return taxa_[taxon]; }
    Index size() const { return taxa_.size(); }

  private:
    Index taxon_of(Text written);
    void choose_set(const Graph& graph);

    const Host& host_;
    const Renaming& renaming_;
    Interner written_, taxa_, set_numbers_;
    Indices taxon_of_written_, leaves_;
    Lists sets_;
    // The last graph's set, which is nearly always the next one's too, and each taxon's place in
    // it.
    Index set_ = none;
    Indices place_;
    // For each taxon, the last graph that had it.
    Indices last_seen_;
    Index graphs_ = 0;
};

}  // namespace phylodb
