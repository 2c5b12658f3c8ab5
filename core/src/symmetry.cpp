#include "symmetry.hpp"

#include <tuple>

#include "refinement.hpp"
#include "union_find.hpp"

namespace phylodb {
namespace {

struct Result {
    Indices order;
    Code code;
};

// One call of `order(cells)`. It either separates pieces, or individualises the nodes of a cell.
struct Call {
    Cells cells;
    // If not, one branch is followed: a quick way to meet an automorphism.
    bool exhaustive = true;
    std::vector<Result> results;
    std::vector<Cells> pieces;

    Index target = none;
    // Places in the target cell: the one being tried, and those that gave the results.
    Index branch = 0;
    Indices tried;
    bool is_thorough = false, is_done = false;
    UnionFind orbits;
};

class Search {
  public:
    Search(const Graph& graph, const Host& host, std::vector<Automorphism>* generators)
        : refiner_(graph, host), host_(host), generators_(generators) {}

    Indices run(const Indices& marks) {
        open(refiner_.first_cells(marks), true);
        while (true) {
            Call& call = stack_.back();
            if (call.target != none && !call.is_done) {
                open(individualised(call), call.is_thorough);
            } else if (call.results.size() < call.pieces.size()) {
                open(std::move(call.pieces[call.results.size()]), call.exhaustive);
            } else {
                Indices order = close(call);
                stack_.pop_back();
                if (stack_.empty()) return order;
                Code code = refiner_.code(order);
                receive(stack_.back(), {std::move(order), std::move(code)});
            }
        }
    }

  private:
    void open(Cells cells, bool exhaustive) {
        if (stack_.size() > host_.limits.search_depth) throw Fault("too_symmetric");
        refiner_.refine(cells);
        Call& call = stack_.emplace_back();
        call.cells = std::move(cells);
        call.exhaustive = call.is_thorough = exhaustive;
        if (call.cells.size() == call.cells.items.size()) return;
        call.pieces = refiner_.pieces(call.cells);
        if (call.pieces.size() > 1) return;
        call.pieces.clear();
        Index smallest = none;
        for (Index cell = 0; cell < call.cells.size(); ++cell) {
            const Index size = call.cells[cell].size();
            if (size == 1 || size >= smallest) continue;
            smallest = size;
            call.target = cell;
        }
        call.orbits = UnionFind(smallest);
    }

    static Cells individualised(const Call& call) {
        Cells cells = call.cells;
        const Index start = cells.starts[call.target];
        const auto first = cells.items.begin() + start;
        std::rotate(first, first + call.branch, first + call.branch + 1);
        cells.starts.insert(cells.starts.begin() + call.target + 1, start + 1);
        return cells;
    }

    void receive(Call& call, Result result) {
        if (call.target == none) return call.results.push_back(std::move(result));
        const auto twin = std::find_if(call.results.begin(), call.results.end(),
                                       [&](const Result& r) { return r.code == result.code; });
        if (twin != call.results.end()) {
            record(twin->order, result.order);
            join_orbits(call, twin->order, result.order);
        } else if (call.is_thorough || call.branch == 0) {
            call.results.push_back(std::move(result));
            call.tried.push_back(call.branch);
        } else {
            call.is_thorough = true;
            return;
        }
        choose_branch(call);
    }

    // From the far end, since the automorphism found there tends to move the most nodes.
    static void choose_branch(Call& call) {
        const auto is_same_orbit = [&](Index earlier) {
            return call.orbits.find(earlier) == call.orbits.find(call.branch);
        };
        if (call.branch == 0) call.branch = call.cells[call.target].size();
        do {
            --call.branch;
        } while (call.branch > 0 &&
                 std::any_of(call.tried.begin(), call.tried.end(), is_same_orbit));
        call.is_thorough = false;
        call.is_done = call.branch == 0 || !call.exhaustive;
    }

    // Every order keeps the cells in their places, so the target's nodes go to one another.
    void join_orbits(Call& call, const Indices& from, const Indices& to) {
        Cells singles;
        for (Index node : call.cells[call.target]) {
            singles.add(node);
            singles.end_list();
        }
        const Indices one = refiner_.cells_of(singles, from),
                      other = refiner_.cells_of(singles, to);
        for (Index at = 0; at < one.size(); ++at) {
            if (one[at] != none && other[at] != none) call.orbits.join(one[at], other[at]);
        }
    }

    Indices close(Call& call) {
        if (!call.pieces.empty()) return assembled(call);
        if (call.target == none) return std::move(call.cells.items);
        const auto by_code = [](const Result& a, const Result& b) { return a.code < b.code; };
        return std::move(
            std::min_element(call.results.begin(), call.results.end(), by_code)->order);
    }

    Indices assembled(const Call& call) {
        const std::vector<Result>& results = call.results;
        Lists nodes;
        for (const Result& result : results) nodes.add_list(Span(result.order));
        const Lists cells{nodes.starts, refiner_.cells_of(call.cells, nodes.items)};
        const auto is_less = [&](Index a, Index b) {
            return cells[a] == cells[b] ? results[a].code < results[b].code : cells[a] < cells[b];
        };
        Indices sorted(results.size());
        std::iota(sorted.begin(), sorted.end(), 0);
        std::stable_sort(sorted.begin(), sorted.end(), is_less);

        Indices order(nodes.items.size()), next_place = call.cells.starts;
        for (Index at = 0; at < sorted.size(); ++at) {
            const Index piece = sorted[at];
            for (Index i = 0; i < nodes[piece].size(); ++i) {
                order[next_place[cells[piece][i]]++] = nodes[piece][i];
            }
            if (generators_ != nullptr && at > 0 && !is_less(sorted[at - 1], piece)) {
                record_exchange(results[sorted[at - 1]].order, results[piece].order);
            }
        }
        return order;
    }

    void record(const Indices& from, const Indices& to) {
        if (generators_ == nullptr) return;
        Automorphism& moved = generators_->emplace_back();
        for (Index at = 0; at < from.size(); ++at) {
            if (from[at] != to[at]) moved.emplace_back(from[at], to[at]);
        }
    }

    void record_exchange(const Indices& one, const Indices& other) {
        Indices from = one, to = other;
        from.insert(from.end(), other.begin(), other.end());
        to.insert(to.end(), one.begin(), one.end());
        record(from, to);
    }

    Refiner refiner_;
    const Host& host_;
    std::vector<Automorphism>* generators_;
    std::vector<Call> stack_;
};

}  // namespace

Indices symmetry_order(const Graph& graph, const Indices& marks, const Host& host,
                       std::vector<Automorphism>* generators) {
    return Search(graph, host, generators).run(marks);
}

}  // namespace phylodb
