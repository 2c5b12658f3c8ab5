// The forms of docs/identity.md. Lengths and gammas are carried along.
#pragma once

#include "mutable_graph.hpp"

namespace phylodb {

class Normaliser {
  public:
    // The graph whose isomorphism class is the topology of an acyclic `given` in this view.
    // It is `given` itself if nothing had to change, and otherwise lasts until the next call.
    const Graph& normalise(const Graph& given, Form form, View view);

    // After a change: each node's number in `given`. The n-th node to be added counts on from
    // there, and took over the parents of the hybrid `split()[n]`.
    const Indices& origins() const { return origins_; }
    const Indices& split() const { return split_; }

  private:
    bool is_normal(const Graph& given);
    bool is_hybrid(Index node) const { return graph_.incoming(node).size > 1; }
    bool is_free(Index edge);
    void simplify(bool pop_bubbles);
    Index remove_stem(Index root);
    void insert_above(Index hybrid);
    void merge_parallel_edges(Index hybrid);
    Edge merged(Span bundle, bool stays_hybrid);
    void drop_idle_marks();
    bool suppress_roots();
    Indices roots() const;

    MutableGraph graph_;
    Graph result_;
    Indices origins_, split_, pending_, in_degrees_, out_degrees_, bundle_of_, entering_, parents_;
    Lists bundles_;
};

}  // namespace phylodb
