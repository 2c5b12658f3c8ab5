// Numbers distinct strings of bytes from 0, in the order in which they first come.
#pragma once

#include <cstring>
#include <string>
#include <string_view>

#include "lists.hpp"

namespace phylodb {

template <class Item>
std::string_view bytes_of(const Item* items, std::size_t count) {
    return {reinterpret_cast<const char*>(items), count * sizeof(Item)};
}

class Interner {
  public:
    Index size() const { return count_of(entries_); }

    // Valid until the next string is added.
    std::string_view operator[](Index number) const {
        return {bytes_.data() + entries_[number].start, entries_[number].size};
    }

    Index number(std::string_view text) {
        const std::uint64_t hash = hash_of(text);
        std::size_t slot = hash >> shift_;
        for (; slots_[slot] != none; slot = (slot + 1) & (slots_.size() - 1)) {
            const Entry& entry = entries_[slots_[slot]];
            if (entry.hash != hash || entry.size != text.size()) continue;
            // The hash is one-to-one on short strings of one size.
            if (text.size() <= sizeof hash || (*this)[slots_[slot]] == text) return slots_[slot];
        }
        slots_[slot] = size();
        entries_.push_back({hash, bytes_.size(), text.size()});
        bytes_ += text;
        if (4 * entries_.size() > slots_.size()) grow();
        return size() - 1;
    }

    void clear() {
        entries_.clear();
        bytes_.clear();
        shift_ = first_shift;
        slots_.assign(first_slots, none);
    }

  private:
    struct Entry {
        std::uint64_t hash;
        std::size_t start, size;
    };
    static constexpr unsigned first_shift = 59;
    static constexpr std::size_t first_slots = std::size_t{1} << (64 - first_shift);

    static std::uint64_t hash_of(std::string_view text) {
        constexpr std::uint64_t odd = 0x9E3779B97F4A7C15;
        std::uint64_t hash = 0, word = 0;
        for (; text.size() > sizeof word; text.remove_prefix(sizeof word)) {
            std::memcpy(&word, text.data(), sizeof word);
            hash = (hash ^ word) * odd;
            hash ^= hash >> 29;
        }
        word = 0;
        for (char byte : text) word = word << 8 | static_cast<unsigned char>(byte);
        return (hash ^ word) * odd;
    }

    void grow() {
        --shift_;
        slots_.assign(2 * slots_.size(), none);
        for (Index number = 0; number < size(); ++number) {
            std::size_t slot = entries_[number].hash >> shift_;
            while (slots_[slot] != none) slot = (slot + 1) & (slots_.size() - 1);
            slots_[slot] = number;
        }
    }

    std::vector<Entry> entries_;
    std::string bytes_;
    Indices slots_ = Indices(first_slots, none);
    unsigned shift_ = first_shift;
};

}  // namespace phylodb
