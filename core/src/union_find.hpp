// Disjoint sets of the indices below a size.
#pragma once

#include <numeric>

#include "lists.hpp"

namespace phylodb {

class UnionFind {
  public:
    explicit UnionFind(Index size = 0) : leader_(size) {
        std::iota(leader_.begin(), leader_.end(), 0);
    }

    Index find(Index item) {
        while (leader_[item] != item) item = leader_[item] = leader_[leader_[item]];
        return item;
    }

    void join(Index one, Index other) {
        const Index leader = find(other);
        leader_[find(one)] = leader;
    }

  private:
    Indices leader_;
};

}  // namespace phylodb
