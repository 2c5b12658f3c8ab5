// Which of the edges into a hybrid is its major one.
#pragma once

#include "graph.hpp"

namespace phylodb {

// What settled it.
enum class Chosen : std::uint8_t { by_gamma, among_tied, without_gammas };

struct MajorEdge {
    Index edge;
    Chosen chosen;
};

// The edge with the largest gamma. Where gammas are missing or tied, the one that was written with
// the hybrid's children, else the first.
template <class GammaOf, class IsDefining>
MajorEdge major_edge(Span edges, GammaOf gamma_of, IsDefining is_defining) {
    double largest = -1;
    bool lacks_some = false;
    for (Index edge : edges) {
        lacks_some = lacks_some || std::isnan(gamma_of(edge));
        largest = std::fmax(largest, gamma_of(edge));
    }
    const bool is_open = lacks_some && largest <= 0.5;
    Index best = none, candidates = 0;
    for (Index edge : edges) {
        if (!is_open && gamma_of(edge) != largest) continue;
        ++candidates;
        if (best == none || is_defining(edge)) best = edge;
    }
    if (is_open) return {best, Chosen::without_gammas};
    return {best, candidates == 1 ? Chosen::by_gamma : Chosen::among_tied};
}

}  // namespace phylodb
