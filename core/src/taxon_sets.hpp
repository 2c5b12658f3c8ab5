// Numbers the distinct subsets of one set of taxa. Equal numbers mean equal sets.
#pragma once

#include <bitset>

#include "interner.hpp"

namespace phylodb {

class TaxonSets {
  public:
    // The set of one taxon has that taxon's number.
    explicit TaxonSets(Index taxa) : words_((taxa + 63) / 64, 0) {
        const auto put = [this](Index taxon) { words_[taxon / 64] |= Word{1} << taxon % 64; };
        for (Index taxon = 0; taxon < taxa; ++taxon) {
            put(taxon);
            number();
            words_[taxon / 64] = 0;
        }
        empty_ = number();
        for (Index taxon = 0; taxon < taxa; ++taxon) put(taxon);
        all_ = number();
    }

    Index size() const { return sets_.size(); }
    Index empty() const { return empty_; }
    Index all() const { return all_; }
    // Words of 64 bits in this machine's order, the first taxon in the lowest bit of the first.
    std::string_view bytes(Index set) const { return sets_[set]; }

    Index united(Span sets) {
        std::fill(words_.begin(), words_.end(), 0);
        for (Index set : sets) {
            for (std::size_t at = 0; at < words_.size(); ++at) words_[at] |= word(set, at);
        }
        return number();
    }
    Index without(Index set, Index other) {
        for (std::size_t at = 0; at < words_.size(); ++at)
            words_[at] = word(set, at) & ~word(other, at);
        return number();
    }
    Index complement(Index set) {
        if (complements_.size() <= set) complements_.resize(size(), none);
        if (complements_[set] == none) complements_[set] = without(all_, set);
        return complements_[set];
    }
    bool has_first_taxon(Index set) const { return (word(set, 0) & 1) != 0; }
    bool is_within(Index set, Index other) const {
        for (std::size_t at = 0; at < words_.size(); ++at) {
            if ((word(set, at) & ~word(other, at)) != 0) return false;
        }
        return true;
    }
    // Jaccard's index, or 0 of two empty sets.
    double likeness(Index one, Index other) const {
        std::size_t both = 0, either = 0;
        for (std::size_t at = 0; at < words_.size(); ++at) {
            both += std::bitset<64>(word(one, at) & word(other, at)).count();
            either += std::bitset<64>(word(one, at) | word(other, at)).count();
        }
        return both == 0 ? 0 : static_cast<double>(both) / static_cast<double>(either);
    }

  private:
    using Word = std::uint64_t;

    Word word(Index set, std::size_t at) const {
        Word value = 0;
        std::memcpy(&value, sets_[set].data() + at * sizeof value, sizeof value);
        return value;
    }
    Index number() { return sets_.number(bytes_of(words_.data(), words_.size())); }

    Interner sets_;
    std::vector<Word> words_;
    Indices complements_;
    Index empty_ = 0, all_ = 0;
};

}  // namespace phylodb
