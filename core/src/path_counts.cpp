#include "path_counts.hpp"

namespace phylodb {
namespace {

// Fills in each node's number of paths from the roots. False if one does not fit.
bool count_paths(const Topology& topology, LongNumbers& paths) {
    for (Index node = topology.nodes(); node-- > 0;) {
        if (topology.is_root(node) && node >= topology.leaves()) paths.set_bit(node, 0);
        for (Index parent : topology.parents[node]) {
            if (paths.add(node, parent)) return false;
        }
    }
    return true;
}

// Into the number after the nodes': the most paths to a leaf, for each leaf if names repeat.
bool bound_paths(const Topology& topology, LongNumbers& paths) {
    Index most = 0;
    for (Index leaf = 1; leaf < topology.leaves(); ++leaf) {
        if (paths.compare(leaf, most) > 0) most = leaf;
    }
    const Index times = topology.leaves() == topology.taxa() ? 1 : topology.leaves();
    for (Index time = 0; time < times; ++time) {
        if (paths.add(topology.nodes(), most)) return false;
    }
    return true;
}

}  // namespace

std::size_t LongNumbers::bit_length(Index number) const {
    for (std::size_t word = words_; word-- > 0;) {
        std::size_t bits = 0;
        for (Word rest = (*this)[number][word]; rest != 0; rest >>= 1) ++bits;
        if (bits > 0) return 64 * word + bits;
    }
    return 0;
}

bool LongNumbers::add(Index to, Index other) {
    Word* sum = &all_[to * words_];
    const Word* term = (*this)[other];
    bool carry = false;
    for (std::size_t word = 0, words = words_; word < words; ++word) {
        const Word before = sum[word];
        sum[word] += term[word] + (carry ? 1 : 0);
        carry = carry ? sum[word] <= before : sum[word] < before;
    }
    return carry;
}

void LongNumbers::subtract(Index from, Index other) {
    Word* rest = &all_[from * words_];
    const Word* term = (*this)[other];
    bool borrow = false;
    for (std::size_t word = 0, words = words_; word < words; ++word) {
        const Word before = rest[word];
        rest[word] -= term[word] + (borrow ? 1 : 0);
        borrow = borrow ? rest[word] >= before : rest[word] > before;
    }
}

void LongNumbers::merge_bits(Index into, Index other) {
    for (std::size_t word = 0; word < words_; ++word)
        all_[into * words_ + word] |= (*this)[other][word];
}

std::size_t path_count_bits(const Topology& topology, std::size_t enough) {
    LongNumbers paths;
    for (std::size_t bits = 64;; bits = std::min(2 * bits, enough + 1)) {
        paths.assign_zeros(topology.nodes() + 1, bits);
        if (count_paths(topology, paths) && bound_paths(topology, paths)) break;
        if (bits > enough) return bits;
    }
    return std::max<std::size_t>(paths.bit_length(topology.nodes()), 1);
}

}  // namespace phylodb
