// From a graph to its topology in either view.
#pragma once

#include "centre.hpp"
#include "normal_form.hpp"
#include "numbering.hpp"
#include "symmetry.hpp"

namespace phylodb {

// Its results have no `parents` yet, and last until the next call.
class Canonicaliser {
  public:
    explicit Canonicaliser(const Host& host) : host_(host), numberer_(host) {}

    // Of an acyclic graph that is in its normal form for this view already.
    Topology& canonicalise(const Graph& normal, View view);
    // The graph's node for each number of that topology.
    const Indices& order() const { return order_; }

    // A rooted topology, with its `parents`, with the place of its root forgotten.
    Topology& semidirected(const Topology& rooted, Form form);

    // Generators of the automorphism group of a topology with its `parents`.
    std::vector<Automorphism> automorphisms(const Topology& topology, View view);

  private:
    Topology& number_from_centres(const Topology& rooted, bool suppress_roots);

    const Host& host_;
    Numberer numberer_;
    Centrer centrer_;
    Topology rooted_, semidirected_;
    Indices order_, rooted_order_;
};

}  // namespace phylodb
