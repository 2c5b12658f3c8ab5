// What the library takes from its caller, and how it reports what it refuses.
#pragma once

#include <cstddef>
#include <exception>
#include <string>
#include <string_view>
#include <utility>

namespace phylodb {

// The bindings fill these from phylodb/limits.py, which gives the values.
struct Limits {
    std::size_t record_characters, nodes, edges, nesting, search_steps, search_depth, mu_bits;
};

struct Host {
    Limits limits;
    // Unicode NFC of UTF-8 text.
    std::string (*nfc)(std::string_view) = [](std::string_view text) { return std::string(text); };
    // Called often during long work, which it may end by throwing.
    void (*checkpoint)() = [] {};
};

// phylodb/faults.py has the wording of each `kind`, into which it puts `first` and `second`.
struct Fault : std::exception {
    explicit Fault(const char* named, std::string_view one = {}, std::string_view other = {})
        : kind(named), first(one), second(other) {}

    const char* what() const noexcept override { return kind; }

    const char* kind;
    std::string first, second;
    // In characters and from 1, or 0 where the fault is not that of a text.
    std::size_t line = 0, column = 0;
};

inline void require_size(std::size_t nodes, std::size_t edges, const Limits& limits) {
    if (nodes > limits.nodes || edges > limits.edges) throw Fault("too_large");
}

}  // namespace phylodb
