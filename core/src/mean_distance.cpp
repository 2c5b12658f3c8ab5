#include "mean_distance.hpp"

#include <numeric>

namespace phylodb {

// An element that was seen before is hashed again until it is new, which numbers the repeats.
void MeanDistance::list_elements(const Topology& topology) {
    elements_.clear();
    if (exact_) {
        members_.clear();
        Indices coordinates(topology.taxa());
        std::iota(coordinates.begin(), coordinates.end(), 0);
        exact_->append(topology, Span(coordinates), members_);
        elements_.assign(members_.begin(), members_.end());
    } else {
        append_tokens(topology, multiset_, elements_);
    }
    std::size_t size = 64;
    while (size < 4 * elements_.size()) size *= 2;
    seen_.assign(size, 0);
    for (Token& element : elements_) {
        element = splitmix64(element);
        std::size_t at = element & (size - 1);
        while (seen_[at] != 0) {
            at = (seen_[at] == element ? element = splitmix64(element) : at + 1) & (size - 1);
        }
        seen_[at] = element;
#ifdef __GNUC__
        __builtin_prefetch(&slots_[home(element)]);
#endif
    }
}

MeanDistance::Slot& MeanDistance::slot_of(Token element) {
    std::size_t at = home(element);
    while (slots_[at].share >= 0 && slots_[at].element != element) at = home(at + 1);
    return slots_[at];
}

void MeanDistance::add(const Topology& sample, double share) {
    list_elements(sample);
    while (4 * (filled_ + elements_.size()) > 3 * slots_.size()) {
        std::vector<Slot> former(2 * slots_.size());
        former.swap(slots_);
        for (const Slot& slot : former) {
            if (slot.share >= 0) slot_of(slot.element) = slot;
        }
    }
    for (Token element : elements_) {
        Slot& slot = slot_of(element);
        filled_ += slot.share < 0 ? 1 : 0;
        slot = {element, std::max(slot.share, 0.0) + share};
    }
    mean_size_ += share * static_cast<double>(elements_.size());
}

double MeanDistance::to(const Topology& topology) {
    list_elements(topology);
    double shared = 0;
    for (Token element : elements_) shared += std::max(slot_of(element).share, 0.0);
    return mean_size_ + static_cast<double>(elements_.size()) - 2 * shared;
}

}  // namespace phylodb
