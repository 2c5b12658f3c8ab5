// Many short lists of indices in two flat arrays.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

namespace phylodb {

using Index = std::uint32_t;
using Indices = std::vector<Index>;
constexpr Index none = std::numeric_limits<Index>::max();

template <class Container>
Index count_of(const Container& items) {
    return static_cast<Index>(items.size());
}

class Span {
  public:
    Span(const Index* first, const Index* last) : first_(first), last_(last) {}
    explicit Span(const Indices& all) : Span(all.data(), all.data() + all.size()) {}

    const Index* begin() const { return first_; }
    const Index* end() const { return last_; }
    Index size() const { return static_cast<Index>(last_ - first_); }
    bool empty() const { return first_ == last_; }
    Index operator[](Index place) const { return first_[place]; }

    bool operator==(Span other) const {
        return std::equal(first_, last_, other.first_, other.last_);
    }
    bool operator<(Span other) const {
        return std::lexicographical_compare(first_, last_, other.first_, other.last_);
    }

  private:
    const Index *first_, *last_;
};

// List i is `items` from `starts[i]` up to `starts[i + 1]`.
struct Lists {
    Indices starts{0}, items;

    Index size() const { return count_of(starts) - 1; }
    Span operator[](Index list) const {
        return {items.data() + starts[list], items.data() + starts[list + 1]};
    }

    void clear() {
        starts.assign(1, 0);
        items.clear();
    }
    void add(Index item) { items.push_back(item); }
    void end_list() { starts.push_back(count_of(items)); }
    void add_list(Span list) {
        items.insert(items.end(), list.begin(), list.end());
        end_list();
    }

    // A stable counting sort: for each i below `count`, `item_of(i)` goes into `list_of(i)`.
    template <class ListOf, class ItemOf>
    void group(Index lists, Index count, ListOf list_of, ItemOf item_of) {
        starts.assign(std::size_t{lists} + 2, 0);
        items.resize(count);
        for (Index i = 0; i < count; ++i) ++starts[list_of(i) + 2];
        for (Index list = 2; list < lists + 2; ++list) starts[list] += starts[list - 1];
        for (Index i = 0; i < count; ++i) items[starts[list_of(i) + 1]++] = item_of(i);
        starts.pop_back();
    }

    template <class ListOf>
    void group(Index lists, Index count, ListOf list_of) {
        group(lists, count, list_of, [](Index i) { return i; });
    }

    // Turns lists of children into ascending lists of parents, or the other way.
    void transpose(const Lists& other) {
        starts.assign(other.starts.size() + 1, 0);
        items.resize(other.items.size());
        for (Index item : other.items) ++starts[item + 2];
        for (std::size_t list = 2; list < starts.size(); ++list) starts[list] += starts[list - 1];
        for (Index list = 0; list < other.size(); ++list) {
            for (Index item : other[list]) items[starts[item + 1]++] = list;
        }
        starts.pop_back();
    }
};

}  // namespace phylodb
