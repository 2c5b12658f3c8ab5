#include "nearest.hpp"

#include <array>
#include <cstring>

namespace phylodb {
namespace {

using Scores = std::vector<std::int16_t>;
using EightPrefixes = std::uint16_t __attribute__((vector_size(16)));

// Scores are passed over so many at a time, where none is low enough.
constexpr Index stride = 32;

// A member's bound is its score plus the result: |A| + |B| - 2 shared.
int fill_scores(const PostingLists& lists, const std::vector<Key>& keys, Scores& scores) {
    scores.resize(std::size_t{lists.members()} + stride);
    if (keys.size() > most_size) {
        std::memset(scores.data(), 0, scores.size() * sizeof scores[0]);
        return 0;
    }
    const Scores& sizes = lists.sizes();
    int offset = static_cast<int>(keys.size());
    if (sizes.size() == 1) {
        std::memset(scores.data(), 0, scores.size() * sizeof scores[0]);
        offset += sizes[0];
    } else {
        std::copy(sizes.begin(), sizes.end(), scores.begin());
    }
    return offset - 2 * lists.subtract(keys, 2, scores.data());
}

template <class Vector, class Number>
Vector eight_at(const Number* numbers) {
    Vector eight;
    std::memcpy(&eight, numbers, sizeof eight);
    return eight;
}

// Whether `test(at)` is true in any of its eight places, anywhere in one stride.
template <class Test>
bool holds_in_stride(Index start, Test test) {
    Eight found{};
    for (Index at = 0; at < stride; at += 8) found |= test(start + at);
    std::array<std::uint64_t, 2> halves{};
    std::memcpy(halves.data(), &found, sizeof found);
    return (halves[0] | halves[1]) != 0;
}

}  // namespace

std::vector<Candidate> least_candidates(const std::vector<SearchedSegment>& segments,
                                        const std::vector<Key>& keys, Index own_prefix,
                                        std::size_t count, Index most) {
    std::vector<Candidate> heap;
    thread_local Scores reused;
    Scores& scores = reused;
    int worst = static_cast<int>(std::min(most, 2 * most_size));
    for (Index segment = 0; segment < segments.size() && count > 0; ++segment) {
        const auto [lists, prefixes, allowed] = segments[segment];
        const int offset = fill_scores(*lists, keys, scores);
        for (Index start = 0; start < lists->members(); start += stride) {
            const auto limit = static_cast<std::int16_t>(std::min(worst - offset, INT16_MAX));
            const auto is_within = [&](Index at) { return eight_at<Eight>(&scores[at]) <= limit; };
            if (!holds_in_stride(start, is_within)) continue;
            // Thousands may tie with the worst, and few of them have a lesser key.
            if (heap.size() == count && worst > 0 && start + stride <= lists->members()) {
                const auto last = static_cast<std::uint16_t>(heap.front().prefix);
                const std::uint16_t* own = prefixes;
                const auto is_better = [&](Index at) {
                    return (eight_at<Eight>(&scores[at]) < limit) |
                           (is_within(at) & (eight_at<EightPrefixes>(own + at) < last));
                };
                if (!holds_in_stride(start, is_better)) continue;
            }
            for (Index at = start, end = std::min(start + stride, lists->members()); at < end;
                 ++at) {
                // Keys that share a term can make more seem shared than there is.
                const int bound = std::max(scores[at] + offset, 0);
                if (bound > worst || (allowed != nullptr && allowed[at] == 0)) continue;
                const Candidate found{static_cast<Index>(bound),
                                      bound > 0 || prefixes[at] != own_prefix, prefixes[at],
                                      segment, at};
                if (heap.size() == count) {
                    if (!(found < heap.front())) continue;
                    std::pop_heap(heap.begin(), heap.end());
                    heap.pop_back();
                }
                heap.push_back(found);
                std::push_heap(heap.begin(), heap.end());
                if (heap.size() == count) worst = static_cast<int>(heap.front().bound);
            }
        }
    }
    std::sort_heap(heap.begin(), heap.end());
    return heap;
}

std::string members_with(const PostingLists& lists, Key key) {
    Scores scores(std::size_t{lists.members()} + stride);
    std::string flags(lists.members(), '\1');
    if (lists.subtract({key}, -1, scores.data()) == 0) {
        std::transform(scores.begin(), scores.begin() + lists.members(), flags.begin(),
                       [](std::int16_t score) { return static_cast<char>(score != 0); });
    }
    return flags;
}

}  // namespace phylodb
