// A local search for the networks of least mean distance to some samples.
#pragma once

#include <string>

#include "canonical.hpp"
#include "mean_distance.hpp"
#include "simplify.hpp"

namespace phylodb {

struct Median {
    // Empty while none is known.
    std::string shape;
    double distance = std::numeric_limits<double>::infinity();
    // Whether no move improves it; otherwise the budget ended the search.
    bool is_settled = false;
};

class MedianSearch {
  public:
    // A candidate costs as much of the `budget` as it has edges.
    MedianSearch(MeanDistance& distance, View view, bool with_bubbles, std::size_t budget,
                 const Host& host);

    // One for each number of hybrids, from none to the most that a start has. The search begins
    // at the first start, and turns to another where that one is better.
    std::vector<Median> run(const std::vector<Text>& starts);

  private:
    Index offer(const Topology& topology);
    void offer_edit(Index hybrids);
    void load(Index hybrids);
    void improve(Index hybrids);
    void move_edge(Index edge, Index hybrids, Index reach);
    void delete_each_edge(Index hybrids);
    void add_each_edge(Index hybrids);
    Index subdivide(Index edge);
    const Indices& edges_near(Index edge, Index reach);
    std::vector<bool> reached_from(Index node, bool downwards) const;

    MeanDistance& distance_;
    View view_;
    bool with_bubbles_;
    std::size_t budget_, spent_ = 0, allowed_ = 0;
    const Host& host_;
    Simplifier simplifier_;
    Canonicaliser canonicaliser_;
    std::vector<Median> best_;
    // The network that moves start from, with a stem above its root, and the one under edit.
    Graph graph_, edited_;
    Lists entering_, leaving_;
    Indices same_taxon_, near_;
};

}  // namespace phylodb
