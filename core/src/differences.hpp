// The sizes of the symmetric differences among many sets.
#pragma once

#include "lists.hpp"

namespace phylodb {

// A member that most sets hold is counted where it is absent, which changes no difference. So a
// row costs little both where the sets are alike and where they have nothing in common.
class Differences {
  public:
    explicit Differences(const Lists& sets);

    Index size() const { return count_of(sizes_); }
    // From one set to each of them.
    void fill_row(Index set, std::int64_t* row) const;

  private:
    std::vector<std::int32_t> sizes_;
    // For each member that is not in one set alone, its sets; and for each set, those members.
    Lists holders_, members_;
    // A member of many sets also has a byte for each set, which are added many at a time.
    std::vector<std::vector<std::uint8_t>> is_held_;
};

}  // namespace phylodb
