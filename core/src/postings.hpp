// Posting lists: for each term, the positions of a segment's members that have it.
//
// A key is 64 bits, and its term is the top `term_bits` of them. The body holds the lists by
// ascending term, in blocks that can be read alone; the head says where each block starts.
// This is a stored format (docs/search-index.md): changing it needs a migration.
#pragma once

#include <memory>
#include <stdexcept>
#include <string>
#include <utility>

#include "lists.hpp"
#include "text.hpp"

namespace phylodb {

using Key = std::uint64_t;
// Scores that one instruction works on, on any processor that GCC or Clang knows.
using Eight = std::int16_t __attribute__((vector_size(16)));

constexpr unsigned position_bits = 16, most_term_bits = 64 - position_bits;
// Larger multisets are recorded with this size, so that any bound fits in 15 bits.
constexpr Index most_size = 16'000;

class PostingsWriter {
  public:
    // The keys of the next member. They may repeat.
    void add_member(const std::vector<Key>& keys);
    // Enough bits that few keys of these members share a term, where keys are hashes.
    unsigned bits_for_hashes() const;
    // The head and the body. Only `with_sizes` does the head have each member's number of keys.
    std::pair<std::string, std::string> finish(unsigned term_bits, bool with_sizes);

  private:
    void sort_by_term(unsigned term_bits);

    // Each is the top of a key, then a position.
    std::vector<std::uint64_t> entries_;
    std::vector<std::uint16_t> sizes_;
};

// Bytes that are no posting lists throw std::invalid_argument, here or when they are read.
class PostingLists {
  public:
    explicit PostingLists(Text head);

    Index members() const { return members_; }
    std::size_t body_size() const { return offsets_.back(); }
    // One for each member, or one for all.
    const std::vector<std::int16_t>& sizes() const { return sizes_; }

    // The start and length of each part of the body that these keys need, and that is not here.
    std::vector<std::pair<std::size_t, std::size_t>> missing(const std::vector<Key>& keys) const;
    void supply(std::size_t start, Text part);

    // For each key, subtracts `step` from the score of each member that has it. The keys that all
    // have are left out, and their number is returned. There must be 8 scores to spare at the end.
    int subtract(const std::vector<Key>& keys, std::int16_t step, std::int16_t* scores) const;

  private:
    // `none` for a key before all terms.
    Indices blocks_of(const std::vector<Key>& keys) const;
    bool subtract_one(Key key, Index block, std::int16_t step, std::int16_t* scores) const;

    unsigned shift_ = 0;
    Index members_ = 0;
    std::vector<Key> first_terms_;
    Indices offsets_;
    std::vector<std::int16_t> sizes_;
    std::vector<bool> is_supplied_;
    // Terms found to be in all members, ascending: the leaves, which every query asks for again.
    mutable std::vector<Key> common_terms_;
    // Not cleared, so that what is never supplied takes no memory.
    std::unique_ptr<char[]> body_;  // NOLINT(*-avoid-c-arrays)
};

}  // namespace phylodb
