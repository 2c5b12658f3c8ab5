#include "index_keys.hpp"

#include "restriction.hpp"

namespace phylodb {

void list_multiset_keys(const Topology& topology, Multiset multiset, std::vector<Key>& keys) {
    thread_local std::vector<std::pair<Token, Token>> counts;
    keys.clear();
    append_tokens(topology, multiset, keys);
    std::size_t slots = 16;
    while (slots < 2 * keys.size()) slots *= 2;
    counts.assign(slots, {0, 0});
    for (Key& key : keys) {
        const Token mixed = splitmix64(key);
        std::size_t slot = mixed & (slots - 1);
        while (counts[slot].second != 0 && counts[slot].first != key)
            slot = (slot + 1) & (slots - 1);
        counts[slot].first = key;
        key = counts[slot].second++ == 0 ? mixed : splitmix64(mixed + counts[slot].second);
    }
}

void PartWriter::add(const Topology& topology) {
    keys_.clear();
    taxa_ = topology.taxa();
    if (const auto* multiset = std::get_if<Multiset>(&part_)) {
        list_multiset_keys(topology, *multiset, keys_);
    } else if (const auto* kind = std::get_if<CladeKind>(&part_)) {
        append_clade_keys(topology, *kind, keys_);
    } else {
        if (may_change_when_restricted(topology, std::get<Irregularities>(part_).view))
            keys_.push_back(Irregularities::not_normal);
        if (topology.has_parallel_edges()) keys_.push_back(Irregularities::has_bubbles);
    }
    writer_.add_member(keys_);
}

std::pair<std::string, std::string> PartWriter::finish() {
    const bool is_exact = std::holds_alternative<CladeKind>(part_) && taxa_ <= most_taxa_in_key;
    return writer_.finish(is_exact ? taxa_ : writer_.bits_for_hashes(),
                          std::holds_alternative<Multiset>(part_));
}

}  // namespace phylodb
