// The mean distance from any topology to many samples, without comparing a pair.
//
// The distance counts the elements that only one of two multisets has. With f(t) the samples'
// share that has the element t (repeats numbered), the mean is Σ f(t) + Σ over its own (1 − 2
// f(t)).
#pragma once

#include <optional>

#include "elements.hpp"

namespace phylodb {

class MeanDistance {
  public:
    // Elements go by their tokens, which take little time and room, unless `exact` numbers them.
    MeanDistance(Multiset multiset, std::optional<Elements> exact)
        : multiset_(multiset), exact_(std::move(exact)) {}

    // The shares of all samples must come to 1. Both need the topology's `parents`.
    void add(const Topology& sample, double share);
    double to(const Topology& topology);

  private:
    struct Slot {
        Token element = 0;
        // Negative while the slot is free.
        double share = -1;
    };

    void list_elements(const Topology& topology);
    std::size_t home(Token element) const { return element & (slots_.size() - 1); }
    Slot& slot_of(Token element);

    Multiset multiset_;
    std::optional<Elements> exact_;
    Indices members_;
    std::vector<Token> elements_, seen_;
    std::vector<Slot> slots_ = std::vector<Slot>(1024);
    std::size_t filled_ = 0;
    double mean_size_ = 0;
};

}  // namespace phylodb
