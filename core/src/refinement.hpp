// The steps of the canonical search that make no choice: step 5 of docs/identity.md, parts 1 and 3.
#pragma once

#include "graph.hpp"
#include "host.hpp"

namespace phylodb {

// An ordered partition of some of the nodes.
using Cells = Lists;
// For each node in turn: 1 more than each of its children's places, ascending, and then a 0.
using Code = Indices;

// In each call, only the nodes given and the edges between them exist.
class Refiner {
  public:
    Refiner(const Graph& graph, const Host& host);

    // By height, taxon and mark. `marks` is empty if all are 0.
    Cells first_cells(const Indices& marks) const;
    // Splits cells by their children's and their parents' cells until nothing splits.
    void refine(Cells& cells);
    // The connected parts, not counting edges that join two cells completely and evenly.
    std::vector<Cells> pieces(const Cells& cells);
    Code code(const Indices& order);
    // The place of each node's cell.
    Indices cells_of(const Cells& cells, const Indices& nodes);

  private:
    void split(Indices& nodes, Index start, const Lists& neighbours);
    void note_places(const Indices& nodes);
    void forget(const Indices& nodes);
    void spend(std::size_t steps);

    const Graph& graph_;
    const Host& host_;
    Lists parents_, children_, signatures_;
    // For each node that exists, a place in the list at hand; `none` between calls.
    Indices place_;
    // While refining, where the cell that starts at each place ends.
    Indices cell_end_, sorted_, members_;
    Index cell_count_ = 0;
    std::size_t steps_ = 0;
};

}  // namespace phylodb
