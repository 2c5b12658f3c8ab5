// The multisets of the distances, exactly: each becomes a set of small numbers.
#pragma once

#include "host.hpp"
#include "interner.hpp"
#include "tokens.hpp"

namespace phylodb {

// Two topologies share a number exactly when both have an element at least so many times.
class Elements {
  public:
    // `taxa` counts the taxa of all the topologies together.
    Elements(Multiset multiset, Index taxa, const Limits& limits)
        : multiset_(multiset), taxa_(taxa), limits_(limits), words_(taxa / 64 + 1) {}

    // Needs the topology's `parents`. `coordinates` has each of its taxa's place among all.
    void append(const Topology& topology, Span coordinates, Indices& members);

    // The numbers given out so far are those below this.
    Index size() const { return count_of(next_repeat_); }

  private:
    using Word = std::uint64_t;
    // A μ-vector in planes of `words_` words: the lowest bit of every coordinate, then the next,
    // up to the last plane that is not 0. Its size so depends on nothing but its value.
    using Vector = std::vector<Word>;

    void label_nodes(const Topology& topology, Span coordinates, Indices& members);
    void count_paths(const Topology& topology, Span coordinates, bool extended);
    void list_edges(const Topology& topology, bool extended, Indices& members);
    void add(Vector& sum, const Vector& term) const;
    void subtract(Vector& rest, const Vector& term) const;
    Index element(Word tag, const Vector& one, const Vector& other = {});
    Index member(Index element);

    struct Use {
        Index first = none, last = none, owner = none;
    };

    Multiset multiset_;
    Index taxa_, owner_ = 0;
    Limits limits_;
    std::size_t words_;
    std::vector<Vector> vectors_;
    Vector spare_, spelling_;
    Indices of_node_;
    Interner elements_;
    // For each element, its members so far; they are linked by `next_repeat_`.
    std::vector<Use> uses_;
    Indices next_repeat_;
};

}  // namespace phylodb
