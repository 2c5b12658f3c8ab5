// Whether a topology induces or displays a network: docs/searching.md.
//
// The search goes up from the leaves, and tries each choice of edges into a hybrid that leads to
// a wanted taxon. A choice ends as soon as some node has a nested label that the pattern lacks.
// What is left at the top is restricted and compared exactly, so no hash is trusted.
#pragma once

#include <set>

#include "restriction.hpp"
#include "tokens.hpp"

namespace phylodb {

class Pattern {
  public:
    enum class Answer : std::uint8_t { no, yes, beyond_budget };

    struct Question {
        // Its restriction to all its own taxa in this view and form, with its `parents`.
        Topology network;
        NewTaxa taxa;
        View view;
        Form form;
        // Whether edges into hybrids may be deleted.
        bool displayed;
        std::size_t steps;
    };

    Pattern(Question question, const Host& host);

    // Needs the topology's `parents`.
    Answer within(const Topology& topology);
    // After a yes: the edges that make up the pattern, in the topology's canonical order.
    Indices edges_used() const;

  private:
    // What the choices so far have left below a node. `paths` is 0 if nothing, and saturates.
    struct Part {
        Token label;
        std::uint64_t taxa;
        Index paths;
    };
    struct Choice {
        Index place, kept;
        Part below;
    };
    // The top of a blob, with the results that it has had since the search last entered it.
    struct Blob {
        Index start = none;
        std::size_t entered = 0;
        std::set<std::string> results;
    };

    void list_labels();
    void find_live_nodes();
    void order_nodes();
    void find_blobs();
    Part part_below(Index node) const;
    bool is_possible(const Part& part) const;
    bool is_repeat(Index place);
    bool settle(Index place);
    bool apply(const Choice& choice);
    bool advance(Choice& choice);
    Index backtrack();
    bool is_pattern();
    Graph& kept_graph();

    Question question_;
    const Host& host_;
    Restrictor restrictor_;
    std::vector<Token> labels_;
    // Edges into hybrids beyond the first: the pattern's, and those kept so far.
    Index wanted_excess_ = 0, excess_ = 0;
    std::uint64_t all_taxa_ = 0;

    const Topology* topology_ = nullptr;
    std::vector<std::uint8_t> live_, kept_, flags_;
    Index top_ = none, live_leaves_ = 0;
    bool prunes_ = false;
    // The live nodes below `top_` in depth-first order, each after its children.
    Indices order_, place_, start_;
    std::vector<std::pair<Index, Index>> pending_;
    Lists entering_;
    std::vector<Part> parts_;
    std::vector<Choice> choices_;
    std::vector<Blob> blobs_;
    std::vector<std::size_t> visited_;
    std::size_t steps_ = 0;
    Graph graph_;
};

}  // namespace phylodb
