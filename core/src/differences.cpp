#include "differences.hpp"

namespace phylodb {

Differences::Differences(const Lists& sets) : sizes_(sets.size()) {
    // From this share of the sets on, a pass over all of them is quicker than one over a list.
    constexpr Index dense_one_in = 6;
    Index member_count = 0;
    for (Index member : sets.items) member_count = std::max(member_count, member + 1);
    Indices owner;
    owner.reserve(sets.items.size());
    for (Index set = 0; set < size(); ++set) owner.resize(sets.starts[set + 1], set);
    Lists all;
    all.group(
        member_count, count_of(owner), [&](Index i) { return sets.items[i]; },
        [&](Index i) { return owner[i]; });

    Indices absent;
    for (Index member = 0; member < member_count; ++member) {
        Span counted = all[member];
        if (counted.size() > size() / 2) {
            absent.clear();
            for (Index set = 0, at = 0; set < size(); ++set) {
                if (at < counted.size() && counted[at] == set) {
                    ++at;
                } else {
                    absent.push_back(set);
                }
            }
            counted = Span(absent);
        }
        for (Index set : counted) ++sizes_[set];
        if (counted.size() < 2) continue;
        holders_.add_list(counted);
        std::vector<std::uint8_t>& is_held = is_held_.emplace_back();
        if (counted.size() <= size() / dense_one_in) continue;
        is_held.resize(size());
        for (Index set : counted) is_held[set] = 1;
    }
    owner.clear();
    for (Index member = 0; member < holders_.size(); ++member) {
        owner.resize(holders_.starts[member + 1], member);
    }
    members_.group(
        size(), count_of(owner), [&](Index i) { return holders_.items[i]; },
        [&](Index i) { return owner[i]; });
}

void Differences::fill_row(Index set, std::int64_t* row) const {
    const Index count = size();
    std::vector<std::int32_t> counts(count);
    std::int32_t* shared = counts.data();
    for (Index member : members_[set]) {
        if (is_held_[member].empty()) {
            for (Index other : holders_[member]) ++shared[other];
            continue;
        }
        const std::uint8_t* is_held = is_held_[member].data();
        for (Index other = 0; other < count; ++other) shared[other] += is_held[other];
    }
    const std::int32_t own = sizes_[set];
    for (Index other = 0; other < count; ++other) {
        row[other] = own + sizes_[other] - 2 * shared[other];
    }
    row[set] = 0;
}

}  // namespace phylodb
