#include "refinement.hpp"

#include <array>

#include "union_find.hpp"

namespace phylodb {
namespace {

// An edge: its child's cell, and the places of its two ends.
using Arc = std::array<Index, 3>;

// Whether sorted edges between two cells join each of so many pairs of nodes equally often.
bool is_even(const Arc* first, const Arc* last, std::size_t pairs) {
    const auto size = static_cast<std::size_t>(last - first), each = size / pairs;
    if (size % pairs != 0) return false;
    for (std::size_t at = 1; at < size; ++at) {
        if ((first[at] == first[at - 1]) != (at % each != 0)) return false;
    }
    return true;
}

}  // namespace

Refiner::Refiner(const Graph& graph, const Host& host)
    : graph_(graph), host_(host), place_(graph.nodes(), none) {
    graph.list_parents(parents_);
    children_.transpose(parents_);
}

Cells Refiner::first_cells(const Indices& marks) const {
    const auto colour = [&](Index node) {
        return std::pair(graph_.taxon[node], marks.empty() ? 0 : marks[node]);
    };
    Indices waiting(graph_.nodes()), level, above;
    for (Index node = 0; node < graph_.nodes(); ++node) {
        waiting[node] = children_[node].size();
        if (graph_.taxon[node] != none) level.push_back(node);
    }
    Cells cells;
    for (; !level.empty(); level.swap(above)) {
        std::stable_sort(level.begin(), level.end(),
                         [&](Index a, Index b) { return colour(a) < colour(b); });
        above.clear();
        for (Index at = 0; at < level.size(); ++at) {
            cells.add(level[at]);
            if (at + 1 == level.size() || colour(level[at]) != colour(level[at + 1]))
                cells.end_list();
            for (Index parent : parents_[level[at]]) {
                if (--waiting[parent] == 0) above.push_back(parent);
            }
        }
    }
    return cells;
}

void Refiner::refine(Cells& cells) {
    Indices& nodes = cells.items;
    const Index size = count_of(nodes);
    // A node's place here is that of the start of its cell.
    cell_end_.resize(size);
    for (Index cell = 0; cell < cells.size(); ++cell) {
        cell_end_[cells.starts[cell]] = cells.starts[cell + 1];
        for (Index node : cells[cell]) place_[node] = cells.starts[cell];
    }
    cell_count_ = cells.size();
    for (Index before = 0; before != cell_count_;) {
        before = cell_count_;
        for (Index start = 0, end = 0; start < size; start = end) {
            end = cell_end_[start];
            split(nodes, start, children_);
        }
        for (Index end = size; end > 0;) {
            end = place_[nodes[end - 1]];
            split(nodes, end, parents_);
        }
    }
    cells.starts.assign(1, 0);
    for (Index start = 0; start < size; start = cell_end_[start])
        cells.starts.push_back(cell_end_[start]);
    forget(nodes);
}

void Refiner::split(Indices& nodes, Index start, const Lists& neighbours) {
    const Index size = cell_end_[start] - start;
    if (size == 1) return spend(1);
    members_.assign(nodes.begin() + start, nodes.begin() + start + size);
    signatures_.clear();
    for (Index node : members_) {
        spend(neighbours[node].size() + 1);
        for (Index neighbour : neighbours[node]) {
            if (place_[neighbour] != none) signatures_.add(place_[neighbour]);
        }
        std::sort(signatures_.items.begin() + signatures_.starts.back(), signatures_.items.end());
        signatures_.end_list();
    }
    sorted_.resize(size);
    std::iota(sorted_.begin(), sorted_.end(), 0);
    std::sort(sorted_.begin(), sorted_.end(), [&](Index a, Index b) {
        return signatures_[a] == signatures_[b] ? a < b : signatures_[a] < signatures_[b];
    });
    for (Index at = 0, part = start; at < size; ++at) {
        if (at > 0 && !(signatures_[sorted_[at]] == signatures_[sorted_[at - 1]])) {
            part = start + at;
            ++cell_count_;
        }
        nodes[start + at] = members_[sorted_[at]];
        place_[nodes[start + at]] = part;
        cell_end_[part] = start + at + 1;
    }
}

std::vector<Cells> Refiner::pieces(const Cells& cells) {
    const Index size = count_of(cells.items);
    Indices cell_at;
    for (Index cell = 0; cell < cells.size(); ++cell) cell_at.resize(cells.starts[cell + 1], cell);
    note_places(cells.items);
    UnionFind linked(size);
    std::vector<Arc> arcs;
    for (Index cell = 0; cell < cells.size(); ++cell) {
        if (cells[cell].size() == 1) continue;
        arcs.clear();
        for (Index node : cells[cell]) {
            spend(children_[node].size() + 1);
            for (Index child : children_[node]) {
                const Index below = place_[child];
                if (below != none) arcs.push_back({cell_at[below], place_[node], below});
            }
        }
        std::sort(arcs.begin(), arcs.end());
        for (std::size_t first = 0, last = 0; first < arcs.size(); first = last) {
            while (last < arcs.size() && arcs[last][0] == arcs[first][0]) ++last;
            const std::size_t pairs =
                std::size_t{cells[cell].size()} * cells[arcs[first][0]].size();
            if (is_even(arcs.data() + first, arcs.data() + last, pairs)) continue;
            for (std::size_t at = first; at < last; ++at) linked.join(arcs[at][1], arcs[at][2]);
        }
    }
    forget(cells.items);

    std::vector<Cells> found;
    Cells settled;
    Indices piece_of(size, none), last_cell;
    for (Index at = 0; at < size; ++at) {
        if (cells[cell_at[at]].size() == 1) {
            settled.add_list(cells[cell_at[at]]);
            continue;
        }
        Index& piece = piece_of[linked.find(at)];
        if (piece == none) {
            piece = count_of(found);
            found.emplace_back();
            last_cell.push_back(cell_at[at]);
        }
        if (std::exchange(last_cell[piece], cell_at[at]) != cell_at[at]) found[piece].end_list();
        found[piece].add(cells.items[at]);
    }
    for (Cells& piece : found) piece.end_list();
    if (settled.size() > 0) found.push_back(std::move(settled));
    return found;
}

Code Refiner::code(const Indices& order) {
    note_places(order);
    Code found;
    for (Index node : order) {
        const auto start = static_cast<std::ptrdiff_t>(found.size());
        for (Index child : children_[node]) {
            if (place_[child] != none) found.push_back(place_[child] + 1);
        }
        std::sort(found.begin() + start, found.end());
        found.push_back(0);
    }
    forget(order);
    return found;
}

Indices Refiner::cells_of(const Cells& cells, const Indices& nodes) {
    for (Index cell = 0; cell < cells.size(); ++cell) {
        for (Index node : cells[cell]) place_[node] = cell;
    }
    Indices found;
    found.reserve(nodes.size());
    for (Index node : nodes) found.push_back(place_[node]);
    forget(cells.items);
    return found;
}

void Refiner::note_places(const Indices& nodes) {
    for (Index at = 0; at < nodes.size(); ++at) place_[nodes[at]] = at;
}

void Refiner::forget(const Indices& nodes) {
    for (Index node : nodes) place_[node] = none;
}

void Refiner::spend(std::size_t steps) {
    constexpr std::size_t between_checkpoints = 1 << 16;
    if (steps_ % between_checkpoints + steps >= between_checkpoints) host_.checkpoint();
    steps_ += steps;
    if (steps_ > host_.limits.search_steps) throw Fault("too_symmetric");
}

}  // namespace phylodb
