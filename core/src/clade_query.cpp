#include "clade_query.hpp"

#include "tokens.hpp"

namespace phylodb {
namespace {

using Word = std::uint64_t;
using Words = std::vector<Word>;

Word all_taxa(Index taxa, Index word) {
    return taxa - 64 * word >= 64 ? ~Word{0} : (Word{1} << taxa % 64) - 1;
}

// An undirected edge has two sides of its own, since a hybrid may lie beyond both its ends.
void append_sides(const Topology& topology, const Words& below, Words& sides) {
    thread_local Indices root_of;
    thread_local Words behind;
    topology.list_roots_of(root_of);
    behind.assign(topology.nodes(), 0);
    for (Index node = topology.nodes(); node-- > 0;) {
        if (!topology.is_root(node)) sides.push_back(below[node]);
        if (root_of[node] == none) continue;
        Word once = behind[node], twice = 0;
        for (Index child : topology.children[node]) {
            twice |= once & below[child];
            once |= below[child];
        }
        for (Index child : topology.children[node]) {
            if (root_of[child] == none) continue;
            sides.push_back(behind[child] = twice | (once & ~below[child]));
        }
    }
}

// Calls `visit(word, clades)` for each 64 taxa, with those bits of every clade. The memory that
// this takes does not grow with the taxa. A split goes by its side without the first taxon.
template <class Visit>
void visit_words(const Topology& topology, CladeKind kind, Visit visit) {
    thread_local Words below, clades, flips;
    for (Index word = 0; 64 * word < topology.taxa(); ++word) {
        below.assign(topology.nodes(), 0);
        clades.clear();
        for (Index node = 0; node < topology.nodes(); ++node) {
            if (node < topology.leaves() && topology.taxon[node] / 64 == word)
                below[node] = Word{1} << topology.taxon[node] % 64;
            for (Index child : topology.children[node]) below[node] |= below[child];
            if (kind == CladeKind::cluster ||
                (kind == CladeKind::hybrid && topology.is_hybrid(node)))
                clades.push_back(below[node]);
        }
        if (kind == CladeKind::split) {
            append_sides(topology, below, clades);
            if (word == 0) flips = clades;
            const Word all = all_taxa(topology.taxa(), word);
            for (Index at = 0; at < clades.size(); ++at) clades[at] ^= (flips[at] & 1) * all;
        }
        visit(word, clades);
    }
}

Key extended(Key key, Word word, Index taxa) {
    return taxa <= most_taxa_in_key ? word << (64 - taxa) : splitmix64(key ^ word);
}

}  // namespace

CladeQuery::CladeQuery(CladeKind kind, const Indices& places, Index taxa)
    : kind_(kind), taxa_(taxa), words_((taxa + 63) / 64) {
    for (Index place : places) words_.at(place / 64) |= Word{1} << place % 64;
    if (kind != CladeKind::split || (words_.at(0) & 1) == 0) return;
    for (Index word = 0; word < words_.size(); ++word) words_[word] ^= all_taxa(taxa, word);
}

Key CladeQuery::key() const {
    Key key = 0;
    for (Word word : words_) key = extended(key, word, taxa_);
    return key;
}

bool CladeQuery::holds(const Topology& topology) const {
    if (topology.taxa() != taxa_) throw std::invalid_argument("a shape has other taxa");
    thread_local Words differences;
    differences.clear();
    visit_words(topology, kind_, [&](Index word, const Words& clades) {
        differences.resize(clades.size());
        for (Index at = 0; at < clades.size(); ++at) differences[at] |= clades[at] ^ words_[word];
    });
    return std::find(differences.begin(), differences.end(), 0) != differences.end();
}

void append_clade_keys(const Topology& topology, CladeKind kind, std::vector<Key>& keys) {
    const std::size_t start = keys.size();
    visit_words(topology, kind, [&](Index, const Words& clades) {
        keys.resize(start + clades.size());
        for (Index at = 0; at < clades.size(); ++at)
            keys[start + at] = extended(keys[start + at], clades[at], topology.taxa());
    });
}

}  // namespace phylodb
