// μ-vectors, exact at any size. Each is one long number with a field of bits for each taxon,
// so that the sum of two is one addition.
#pragma once

#include "host.hpp"
#include "topology.hpp"

namespace phylodb {

// Unsigned numbers of equally many 64-bit words, the lowest first.
class LongNumbers {
  public:
    using Word = std::uint64_t;

    void assign_zeros(std::size_t count, std::size_t bits) {
        words_ = (bits + 63) / 64;
        all_.assign(count * words_, 0);
    }
    std::size_t words() const { return words_; }
    const Word* operator[](Index number) const { return &all_[number * words_]; }

    void set_bit(Index number, std::size_t bit) {
        all_[number * words_ + bit / 64] |= Word{1} << bit % 64;
    }
    bool has_bit(Index number, std::size_t bit) const {
        return ((*this)[number][bit / 64] >> bit % 64 & 1) != 0;
    }
    std::size_t bit_length(Index number) const;
    // Negative, zero or positive.
    int compare(Index one, Index other) const {
        const Word *a = (*this)[one], *b = (*this)[other];
        for (std::size_t word = words_; word-- > 0;) {
            if (a[word] != b[word]) return a[word] < b[word] ? -1 : 1;
        }
        return 0;
    }

    void copy(Index to, Index from) { std::copy_n((*this)[from], words_, &all_[to * words_]); }
    // Returns whether the sum overflowed.
    bool add(Index to, Index other);
    void subtract(Index from, Index other);
    void merge_bits(Index into, Index other);

  private:
    std::size_t words_ = 0;
    std::vector<Word> all_;
};

// Bits for the most paths from the roots to one taxon: exact for one root and distinct names.
// Once it is clear that they are more than `enough`, some such number is returned.
std::size_t path_count_bits(const Topology& topology, std::size_t enough);

}  // namespace phylodb
