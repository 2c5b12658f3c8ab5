// From posting lists, the members whose distance to a query may be least.
#pragma once

#include <tuple>

#include "postings.hpp"

namespace phylodb {

struct SearchedSegment {
    const PostingLists* lists;
    // For each member: the first 16 bits of its key, and whether it may be found, if not all may.
    const std::uint16_t* prefixes;
    const std::uint8_t* allowed;
};

struct Candidate {
    // At most the size of the symmetric difference of the two multisets.
    Index bound;
    // False only where the member may be the query itself.
    bool differs;
    Index prefix, segment, position;

    bool operator<(const Candidate& other) const {
        return std::tie(bound, differs, prefix) <
               std::tie(other.bound, other.differs, other.prefix);
    }
};

// The `count` least candidates whose bounds are at most `most`, ascending.
std::vector<Candidate> least_candidates(const std::vector<SearchedSegment>& segments,
                                        const std::vector<Key>& keys, Index own_prefix,
                                        std::size_t count, Index most);

// For each member, 1 if it has the key and else 0.
std::string members_with(const PostingLists& lists, Key key);

}  // namespace phylodb
