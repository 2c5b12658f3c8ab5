// From extended Newick text to the network that it means.
#pragma once

#include "hybrid_tags.hpp"
#include "scanner.hpp"

namespace phylodb {

// What plain Newick cannot say is said in comments, which other programs skip.
constexpr Text fixed_mark = "[&phylodb=directed]";
constexpr Text roots_mark = "[&phylodb=roots]";

// Its results point into the text or into the parser, and last until the next `parse`.
class Parser {
  public:
    // Numbers that are not asked for are checked, but may be left missing.
    Parser(const Host& host, bool with_gammas, bool with_lengths)
        : host_(host), with_gammas_(with_gammas), scanner_(host, with_lengths), tags_(scanner_) {}

    // Throws a Fault with its place.
    void parse(Text text);

    // An edge's `source` is a place here. The first is the root's.
    const std::vector<Occurrence>& occurrences() const { return scanner_.occurrences; }

    // A leaf's `taxon` is 0 for now: Taxa::rank gives it its place.
    Graph graph;
    std::vector<Text> names;
    // Each hybrid, with its tag as it was first written.
    std::vector<std::pair<Index, Text>> hybrids;

  private:
    void add_edge(Index occurrence, Index parent);
    void mark_defining(const Lists& groups);
    void complete_gammas(const Lists& groups);
    bool has_cycle(const Lists& groups);
    [[noreturn]] void fail_for_cycle(const Lists& groups) const;

    // What an occurrence turns out to be.
    struct Role {
        Index hybrid = none, tag = none, node = none, edge = none;
        // The hybrid among whose descendants it is written, or its own if it has the children.
        Index under = none;
    };

    const Host& host_;
    bool with_gammas_;
    Scanner scanner_;
    HybridTags tags_;
    std::vector<Role> roles_;
    Indices waiting_, ready_;
};

}  // namespace phylodb
