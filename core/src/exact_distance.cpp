#include "exact_distance.hpp"

#include <numeric>
#include <stdexcept>

namespace phylodb {
namespace {

// Elements of earlier topologies are forgotten before they outgrow the processor's cache.
constexpr Index most_foreign_elements = 4'000;

}  // namespace

DistanceFrom::DistanceFrom(Topology query, Multiset multiset, const Limits& limits)
    : query_(std::move(query)), multiset_(multiset), limits_(limits), coordinates_(query_.taxa()) {
    std::iota(coordinates_.begin(), coordinates_.end(), 0);
}

Index DistanceFrom::to(const Topology& other) {
    if (other.taxa() != query_.taxa()) throw std::invalid_argument("a shape has other taxa");
    if (!elements_ || elements_->size() > own_size_ + most_foreign_elements) {
        Elements fresh(multiset_, query_.taxa(), limits_);
        fresh.append(query_, Span(coordinates_), members_);
        own_size_ = fresh.size();
        elements_.emplace(std::move(fresh));
    }
    members_.clear();
    elements_->append(other, Span(coordinates_), members_);
    Index shared = 0;
    for (Index member : members_) shared += member < own_size_ ? 1U : 0U;
    return own_size_ + count_of(members_) - 2 * shared;
}

}  // namespace phylodb
