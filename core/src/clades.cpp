#include "clades.hpp"

#include <bitset>

namespace phylodb {
namespace {

using Set = std::vector<std::uint64_t>;

std::size_t size_of(const Set& set) {
    std::size_t size = 0;
    for (std::uint64_t word : set) size += std::bitset<64>(word).count();
    return size;
}

void unite(Set& set, const Set& other) {
    for (std::size_t at = 0; at < set.size(); ++at) set[at] |= other[at];
}

bool is_within(const Set& set, const Set& other) {
    return std::equal(set.begin(), set.end(), other.begin(),
                      [](std::uint64_t own, std::uint64_t theirs) { return (own & ~theirs) == 0; });
}

// By size, and then as numbers.
bool is_less(const Set& set, const Set& other) {
    if (size_of(set) != size_of(other)) return size_of(set) < size_of(other);
    return std::lexicographical_compare(set.rbegin(), set.rend(), other.rbegin(), other.rend());
}

}  // namespace

void Clades::add(const Topology& topology) {
    look_down(topology);
    root_of_.assign(topology.nodes(), none);
    if (view_ == View::semidirected) look_behind(topology);
    for (Index node = topology.leaves(); node < topology.nodes(); ++node) {
        if (view_ == View::semidirected && topology.is_root(node)) continue;
        add_cluster(below_[node], topology.taxa());
        if (root_of_[node] != none) add_cluster(behind_[node], topology.taxa());
    }
    Indices& found = clusters.items;
    const auto first = found.begin() + clusters.starts.back();
    std::sort(first, found.end());
    found.erase(std::unique(first, found.end()), found.end());
    clusters.end_list();

    for (Index node = 0; node < topology.nodes(); ++node) {
        if (!topology.is_hybrid(node)) continue;
        clade_ = below(topology, node);
        hybrids.add(number(clade_));
        for (Index parent : topology.parents[node]) hybrids.add(sister(topology, parent, node));
        hybrids.end_list();
    }
}

const Set& Clades::below(const Topology& topology, Index node) {
    if (node >= topology.leaves()) return below_[node];
    std::fill(leaf_.begin(), leaf_.end(), 0);
    leaf_[topology.taxon[node] / 64] = Word{1} << topology.taxon[node] % 64;
    return leaf_;
}

void Clades::look_down(const Topology& topology) {
    leaf_.resize((topology.taxa() + 63) / 64);
    below_.resize(std::max<std::size_t>(below_.size(), topology.nodes()));
    for (Index node = topology.leaves(); node < topology.nodes(); ++node) {
        below_[node].assign(leaf_.size(), 0);
        for (Index child : topology.children[node]) unite(below_[node], below(topology, child));
    }
}

void Clades::look_behind(const Topology& topology) {
    topology.list_roots_of(root_of_);
    behind_.resize(below_.size());
    for (Index node = topology.nodes(); node-- > topology.leaves();) {
        if (root_of_[node] == none) continue;
        if (topology.is_root(node)) behind_[node].assign(leaf_.size(), 0);
        once_ = behind_[node];
        twice_.assign(leaf_.size(), 0);
        for (Index child : topology.children[node]) {
            const Set& own = below(topology, child);
            for (std::size_t at = 0; at < own.size(); ++at) twice_[at] |= once_[at] & own[at];
            unite(once_, own);
        }
        for (Index child : topology.children[node]) {
            if (root_of_[child] == none) continue;
            behind_[child] = twice_;
            for (std::size_t at = 0; at < once_.size(); ++at)
                behind_[child][at] |= once_[at] & ~below_[child][at];
        }
    }
}

// Of a split's equal sides, the one without the first taxon counts as the smaller.
void Clades::add_cluster(const Set& side, Index taxa) {
    const std::size_t size = size_of(side);
    if (view_ == View::rooted || 2 * size + (side[0] & 1) <= taxa) {
        if (size > 1) clusters.add(number(side));
    } else if (taxa - size > 1) {
        once_ = side;
        for (Word& word : once_) word = ~word;
        if (taxa % 64 != 0) once_.back() &= (Word{1} << taxa % 64) - 1;
        clusters.add(number(once_));
    }
}

// The taxa on the parent's other branches, less the hybrid's. Where the root could be on any side
// of the parent, the branches that go round to the hybrid are left out; if all do, the least stays.
Index Clades::sister(const Topology& topology, Index parent, Index hybrid) {
    const bool is_rootable = root_of_[parent] != none;
    const Span children = topology.children[parent];
    once_.assign(leaf_.size(), 0);
    if (is_rootable && std::count(children.begin(), children.end(), hybrid) > 1)
        return number(once_);
    least_.clear();
    bool has_aside = false;
    const auto take = [&](const Set& branch) {
        if (!is_rootable || !is_within(clade_, branch)) {
            unite(once_, branch);
            has_aside = true;
        } else if (least_.empty() || is_less(branch, least_)) {
            least_ = branch;
        }
    };
    for (Index child : children) {
        if (child != hybrid) take(below(topology, child));
    }
    if (is_rootable && !topology.is_root(parent)) take(behind_[parent]);
    if (!has_aside && !least_.empty()) once_ = least_;
    for (std::size_t at = 0; at < once_.size(); ++at) once_[at] &= ~clade_[at];
    return number(once_);
}

}  // namespace phylodb
