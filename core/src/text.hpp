// UTF-8 text, seen as Python sees it.
#pragma once

#include <string>
#include <string_view>

#include "host.hpp"

namespace phylodb {

using Text = std::string_view;

inline unsigned char byte_of(char sign) {
    return static_cast<unsigned char>(sign);
}
inline bool is_digit(char sign) {
    return sign >= '0' && sign <= '9';
}
inline bool is_one_of(char sign, Text signs) {
    return signs.find(sign) != Text::npos;
}
inline bool contains(Text text, Text part) {
    return text.find(part) != Text::npos;
}
// Whether the text is so simple that Unicode NFC cannot change it: all below U+0300.
inline bool is_surely_nfc(Text text) {
    for (char sign : text) {
        if (byte_of(sign) >= 0xCC) return false;
    }
    return true;
}

// The bytes of the character at `at` if `str.isspace` holds for it, else 0.
std::size_t blank_size(Text text, std::size_t at);
std::size_t skip_blanks(Text text, std::size_t at);
Text strip_right(Text text);
Text strip(Text text);

// Appends the text, with `joint` for each line break and the blanks after it.
void append_unwrapped(std::string& to, Text text, Text joint);

std::size_t count_characters(Text text);

// The first NUL or surrogate, or nothing.
Text find_non_text(Text text);

// The fault, with the line and column of the byte at `offset`.
Fault placed(Fault fault, Text text, std::size_t offset);

}  // namespace phylodb
