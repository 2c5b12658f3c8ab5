#include "postings.hpp"

#include <cstring>

namespace phylodb {
namespace {

enum Kind : std::uint8_t { one_member, some_members, all_members };

constexpr std::size_t block_bytes = 384, cache_line = 64, term_bytes = most_term_bits / 8;
constexpr std::size_t members_that_tell_the_size = 16'384;
constexpr std::uint64_t position_mask = (std::uint64_t{1} << position_bits) - 1;

void append_fixed(std::string& to, std::uint64_t number, std::size_t bytes) {
    for (; bytes > 0; --bytes, number >>= 8) to += static_cast<char>(number & 0xFF);
}

void append_varint(std::string& to, std::uint64_t number) {
    for (; number >= 0x80; number >>= 7) to += static_cast<char>((number & 0x7F) | 0x80);
    to += static_cast<char>(number);
}

[[noreturn, gnu::noinline]] void refuse() {
    throw std::invalid_argument("these bytes are not posting lists");
}

// With the throw out of line, the readers below are small enough to be inlined.
void require(bool holds) {
    if (!holds) refuse();
}

struct Reader {
    Text rest;

    Text take(std::uint64_t bytes) {
        require(bytes <= rest.size());
        const Text taken = rest.substr(0, bytes);
        rest.remove_prefix(bytes);
        return taken;
    }
    std::uint64_t fixed(std::size_t bytes) {
        const Text taken = take(bytes);
        std::uint64_t number = 0;
        for (std::size_t at = bytes; at-- > 0;) number = number << 8 | byte_of(taken[at]);
        return number;
    }
    std::uint64_t varint() {
        std::uint64_t number = 0;
        for (unsigned shift = 0;; shift += 7) {
            require(shift < 64);
            const std::uint64_t byte = byte_of(take(1)[0]);
            number |= (byte & 0x7F) << shift;
            if (byte < 0x80) return number;
        }
    }
};

// Gaps between ascending positions. Where they lie close, a bitmap follows its first gap.
void append_positions(std::string& to, const Indices& positions) {
    constexpr Index least_in_bitmap = 8, least_span = 32, widest_gap = 24;
    Index last = 0;
    for (std::size_t at = 0, end = positions.size(); at < end;) {
        const Index first = positions[at];
        const bool is_dense =
            at + least_in_bitmap <= end && positions[at + least_in_bitmap - 1] - first < least_span;
        append_varint(to, (first - last) << 1 | (is_dense ? 1U : 0U));
        last = first;
        if (!is_dense) {
            ++at;
            continue;
        }
        std::size_t stop = at + 1;
        while (stop < end && positions[stop] - positions[stop - 1] <= widest_gap) ++stop;
        const std::size_t bytes = (positions[stop - 1] - first) / 8 + 1;
        append_varint(to, bytes);
        const std::size_t start = to.size();
        to.append(bytes, '\0');
        for (; at < stop; ++at) {
            char& byte = to[start + (positions[at] - first) / 8];
            byte = static_cast<char>(byte_of(byte) | 1U << (positions[at] - first) % 8);
        }
        last += static_cast<Index>(8 * (bytes - 1));
    }
}

void subtract_at(Reader list, Index members, std::int16_t step, std::int16_t* scores) {
    constexpr Eight bits{1, 2, 4, 8, 16, 32, 64, 128};
    for (std::uint64_t position = 0; !list.rest.empty();) {
        const std::uint64_t item = list.varint();
        position += item >> 1;
        require(position < members);
        if ((item & 1) == 0) {
            scores[position] = static_cast<std::int16_t>(scores[position] - step);
            continue;
        }
        const Text bitmap = list.take(list.varint());
        std::int16_t* eight = scores + position;
        position += 8 * (bitmap.size() - 1);
        require(!bitmap.empty() && position < members);
        for (char byte : bitmap) {
            Eight own;
            std::memcpy(&own, eight, sizeof own);
            own -= ((bits & static_cast<std::int16_t>(byte_of(byte))) == bits) & step;
            std::memcpy(eight, &own, sizeof own);
            eight += 8;
        }
    }
}

}  // namespace

void PostingsWriter::add_member(const std::vector<Key>& keys) {
    const std::uint64_t position = sizes_.size();
    if (position > position_mask) throw std::invalid_argument("a segment has too many members");
    // Growing by doubling would copy a large segment's entries, and touch twice their memory.
    if (position == members_that_tell_the_size)
        entries_.reserve(entries_.size() / position * (position_mask + 1) * 9 / 8);
    for (Key key : keys) entries_.push_back((key & ~position_mask) | position);
    sizes_.push_back(static_cast<std::uint16_t>(std::min(count_of(keys), most_size)));
}

unsigned PostingsWriter::bits_for_hashes() const {
    unsigned bits = 16;
    while (std::size_t{1} << bits < 4 * entries_.size()) ++bits;
    return bits;
}

// A radix sort. It is stable, so each term's positions ascend.
void PostingsWriter::sort_by_term(unsigned term_bits) {
    constexpr unsigned widest_digit = 12;
    const unsigned passes = (term_bits + widest_digit - 1) / widest_digit;
    const unsigned digit = (term_bits + passes - 1) / passes;
    const std::uint64_t mask = (std::uint64_t{1} << digit) - 1;
    std::vector<std::uint64_t> sorted(entries_.size());
    for (unsigned shift = 64 - term_bits; shift < 64; shift += digit) {
        std::vector<std::size_t> starts(mask + 2);
        for (std::uint64_t entry : entries_) ++starts[(entry >> shift & mask) + 1];
        for (std::size_t value = 1; value <= mask; ++value) starts[value] += starts[value - 1];
        for (std::uint64_t entry : entries_) sorted[starts[entry >> shift & mask]++] = entry;
        entries_.swap(sorted);
    }
}

std::pair<std::string, std::string> PostingsWriter::finish(unsigned term_bits, bool with_sizes) {
    sort_by_term(term_bits);
    const unsigned shift = 64 - term_bits;
    std::string blocks, body, list;
    Indices positions;
    std::size_t block_end = 0;
    Key last_term = 0;
    for (std::size_t at = 0; at < entries_.size();) {
        const Key term = entries_[at] >> shift;
        positions.clear();
        for (; at < entries_.size() && entries_[at] >> shift == term; ++at) {
            const auto position = static_cast<Index>(entries_[at] & position_mask);
            if (positions.empty() || positions.back() != position) positions.push_back(position);
        }
        list.clear();
        const Kind kind = positions.size() == sizes_.size() ? all_members
                          : positions.size() == 1           ? one_member
                                                            : some_members;
        if (kind == some_members) append_positions(list, positions);
        // A long list starts a block, so that its neighbours can be read without it.
        if (body.size() + list.size() >= block_end) {
            append_fixed(blocks, term, term_bytes);
            append_fixed(blocks, body.size(), 4);
            block_end = body.size() + block_bytes;
            last_term = term;
        }
        append_varint(body, (term - std::exchange(last_term, term)) << 2 | kind);
        if (kind == one_member) append_fixed(body, positions[0], 2);
        if (kind == some_members) append_varint(body, list.size());
        body += list;
    }
    entries_ = std::vector<std::uint64_t>();
    std::string head;
    append_fixed(head, term_bits, 1);
    for (std::size_t number : {sizes_.size(), body.size(), blocks.size() / (term_bytes + 4)})
        append_fixed(head, number, 4);
    head += blocks;
    if (std::equal(sizes_.begin() + 1, sizes_.end(), sizes_.begin())) sizes_.resize(1);
    if (!with_sizes) sizes_.assign(1, 0);
    for (std::uint16_t size : sizes_) append_fixed(head, size, 2);
    return {std::move(head), std::move(body)};
}

PostingLists::PostingLists(Text head) {
    Reader reader{head};
    const std::uint64_t term_bits = reader.fixed(1);
    members_ = static_cast<Index>(reader.fixed(4));
    require(term_bits > 0 && term_bits <= most_term_bits && members_ - 1 <= position_mask);
    shift_ = static_cast<unsigned>(64 - term_bits);
    const auto size = static_cast<Index>(reader.fixed(4));
    for (std::uint64_t blocks = reader.fixed(4); blocks > 0; --blocks) {
        first_terms_.push_back(reader.fixed(term_bytes));
        offsets_.push_back(static_cast<Index>(reader.fixed(4)));
    }
    offsets_.push_back(size);
    require(offsets_[0] == 0 && std::is_sorted(offsets_.begin(), offsets_.end()) &&
            std::is_sorted(first_terms_.begin(), first_terms_.end()));
    while (!reader.rest.empty()) {
        const std::uint64_t own = reader.fixed(2);
        require(own <= most_size);
        sizes_.push_back(static_cast<std::int16_t>(own));
    }
    require(sizes_.size() == 1 || sizes_.size() == members_);
    is_supplied_.resize(first_terms_.size());
    body_.reset(new char[size]);  // NOLINT(*-owning-memory)
}

// Binary searches in step, so that their misses of the processor's cache overlap.
Indices PostingLists::blocks_of(const std::vector<Key>& keys) const {
    Indices blocks(keys.size(), 0);
    for (Index left = count_of(first_terms_); left > 1; left -= left / 2) {
        for (std::size_t at = 0; at < keys.size(); ++at) {
            const bool is_later = first_terms_[blocks[at] + left / 2] <= keys[at] >> shift_;
            blocks[at] += static_cast<Index>(is_later) * (left / 2);
        }
    }
    for (std::size_t at = 0; at < keys.size(); ++at) {
        if (first_terms_.empty() || keys[at] >> shift_ < first_terms_[0]) blocks[at] = none;
    }
    return blocks;
}

std::vector<std::pair<std::size_t, std::size_t>> PostingLists::missing(
    const std::vector<Key>& keys) const {
    std::vector<std::pair<std::size_t, std::size_t>> parts;
    for (Index block : blocks_of(keys)) {
        if (block != none && !is_supplied_[block])
            parts.emplace_back(offsets_[block], offsets_[block + 1] - offsets_[block]);
    }
    std::sort(parts.begin(), parts.end());
    parts.erase(std::unique(parts.begin(), parts.end()), parts.end());
    return parts;
}

void PostingLists::supply(std::size_t start, Text part) {
    require(start <= body_size() && part.size() <= body_size() - start);
    std::copy(part.begin(), part.end(), body_.get() + start);
    auto block = static_cast<std::size_t>(
        std::lower_bound(offsets_.begin(), offsets_.end(), start) - offsets_.begin());
    for (; block < is_supplied_.size() && offsets_[block + 1] <= start + part.size(); ++block)
        is_supplied_[block] = true;
}

int PostingLists::subtract(const std::vector<Key>& keys, std::int16_t step,
                           std::int16_t* scores) const {
    std::vector<Key> rarer;
    std::copy_if(keys.begin(), keys.end(), std::back_inserter(rarer), [&](Key key) {
        return !std::binary_search(common_terms_.begin(), common_terms_.end(), key >> shift_);
    });
    const Indices blocks = blocks_of(rarer);
    for (Index block : blocks) {
        if (block == none) continue;
        const std::size_t start = offsets_[block], end = std::min(start + block_bytes, body_size());
        for (std::size_t at = start; at < end; at += cache_line) __builtin_prefetch(&body_[at]);
    }
    auto in_all = static_cast<int>(keys.size() - rarer.size());
    for (std::size_t at = 0; at < rarer.size(); ++at) {
        if (blocks[at] != none && subtract_one(rarer[at], blocks[at], step, scores)) ++in_all;
    }
    return in_all;
}

bool PostingLists::subtract_one(Key key, Index block, std::int16_t step,
                                std::int16_t* scores) const {
    require(is_supplied_[block]);
    Reader reader{{body_.get() + offsets_[block], offsets_[block + 1] - offsets_[block]}};
    for (Key term = first_terms_[block], wanted = key >> shift_; !reader.rest.empty();) {
        const std::uint64_t item = reader.varint(), kind = item & 3;
        term += item >> 2;
        if (term > wanted) break;
        const Text list = reader.take(kind == one_member     ? 2
                                      : kind == some_members ? reader.varint()
                                                             : 0);
        if (term < wanted) continue;
        if (kind == one_member) {
            const std::uint64_t position = Reader{list}.fixed(2);
            require(position < members_);
            scores[position] = static_cast<std::int16_t>(scores[position] - step);
        } else {
            subtract_at({list}, members_, step, scores);
        }
        if (kind != all_members) return false;
        common_terms_.insert(std::lower_bound(common_terms_.begin(), common_terms_.end(), term),
                             term);
        return true;
    }
    return false;
}

}  // namespace phylodb
