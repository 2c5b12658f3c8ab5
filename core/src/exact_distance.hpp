// The multiset distances from one topology to others on the same taxa. No hash is trusted.
#pragma once

#include <optional>

#include "elements.hpp"

namespace phylodb {

// All topologies need their `parents`.
class DistanceFrom {
  public:
    DistanceFrom(Topology query, Multiset multiset, const Limits& limits);

    // The size of the symmetric difference of the two multisets.
    Index to(const Topology& other);

  private:
    Topology query_;
    Multiset multiset_;
    Limits limits_;
    Indices coordinates_, members_;
    // The query's elements are numbered first.
    std::optional<Elements> elements_;
    Index own_size_ = 0;
};

}  // namespace phylodb
