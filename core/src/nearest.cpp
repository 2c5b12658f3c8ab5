#include "nearest.hpp"

namespace phylodb {
namespace {

using Scores = std::vector<std::int16_t>;

// Scores are passed over so many at a time, where none is low enough.
constexpr Index stride = 64;

// A member's bound is its score plus the result: |A| + |B| - 2 shared.
int fill_scores(const PostingLists& lists, const std::vector<Key>& keys, Scores& scores) {
    scores.resize(std::size_t{lists.members()} + stride);
    if (keys.size() > most_size) {
        std::fill(scores.begin(), scores.end(), 0);
        return 0;
    }
    const Scores& sizes = lists.sizes();
    if (sizes.size() == 1) std::fill(scores.begin(), scores.end(), sizes[0]);
    std::copy(sizes.begin(), sizes.end(), scores.begin());
    int offset = static_cast<int>(keys.size());
    for (Key key : keys) offset -= lists.subtract(key, 2, scores.data()) ? 2 : 0;
    return offset;
}

int least_of(const std::int16_t* scores) {
    std::int16_t least = scores[0];
    for (Index at = 0; at < stride; ++at) least = std::min(least, scores[at]);
    return least;
}

}  // namespace

std::vector<Candidate> least_candidates(const std::vector<SearchedSegment>& segments,
                                        const std::vector<Key>& keys, Index own_prefix,
                                        std::size_t count, Index most) {
    std::vector<Candidate> heap;
    Scores scores;
    int worst = static_cast<int>(std::min(most, 2 * most_size));
    for (Index segment = 0; segment < segments.size() && count > 0; ++segment) {
        const auto [lists, prefixes, allowed] = segments[segment];
        const int offset = fill_scores(*lists, keys, scores);
        for (Index start = 0; start < lists->members(); start += stride) {
            if (least_of(&scores[start]) + offset > worst) continue;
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
    if (!lists.subtract(key, -1, scores.data())) {
        std::transform(scores.begin(), scores.begin() + lists.members(), flags.begin(),
                       [](std::int16_t score) { return static_cast<char>(score != 0); });
    }
    return flags;
}

}  // namespace phylodb
