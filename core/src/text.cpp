#include "text.hpp"

#include <algorithm>

namespace phylodb {
namespace {

bool is_continuation(char sign) {
    return (byte_of(sign) & 0xC0) == 0x80;
}

bool is_wide_blank(unsigned code) {
    return code == 0x1680 || (code >= 0x2000 && code <= 0x200A) || code == 0x2028 ||
           code == 0x2029 || code == 0x202F || code == 0x205F || code == 0x3000;
}

}  // namespace

std::size_t blank_size(Text text, std::size_t at) {
    if (at >= text.size()) return 0;
    const unsigned first = byte_of(text[at]);
    if (first < 0x80) return (first >= 0x09 && first <= 0x0D) || (first >= 0x1C && first <= 0x20);
    if (first == 0xC2) {
        const Text pair = text.substr(at, 2);
        return pair == "\xC2\x85" || pair == "\xC2\xA0" ? 2 : 0;
    }
    if ((first & 0xF0) != 0xE0 || at + 2 >= text.size()) return 0;
    const unsigned second = byte_of(text[at + 1]), third = byte_of(text[at + 2]);
    return is_wide_blank((first & 0x0F) << 12 | (second & 0x3F) << 6 | (third & 0x3F)) ? 3 : 0;
}

std::size_t skip_blanks(Text text, std::size_t at) {
    while (const std::size_t size = blank_size(text, at)) at += size;
    return at;
}

Text strip_right(Text text) {
    while (!text.empty()) {
        std::size_t last = text.size() - 1;
        while (last > 0 && is_continuation(text[last])) --last;
        if (blank_size(text, last) == 0) break;
        text = text.substr(0, last);
    }
    return text;
}

Text strip(Text text) {
    return strip_right(text.substr(skip_blanks(text, 0)));
}

void append_unwrapped(std::string& to, Text text, Text joint) {
    for (std::size_t at = 0; at < text.size();) {
        if (text[at] == '\r' || text[at] == '\n') {
            to += joint;
            at = skip_blanks(text, at);
        } else {
            to += text[at++];
        }
    }
}

std::size_t count_characters(Text text) {
    const auto continuations = std::count_if(text.begin(), text.end(), is_continuation);
    return text.size() - static_cast<std::size_t>(continuations);
}

Text find_non_text(Text text) {
    const std::size_t nul = text.find('\0');
    for (std::size_t at = text.find('\xED'); at < nul; at = text.find('\xED', at + 1)) {
        if (at + 1 < text.size() && byte_of(text[at + 1]) >= 0xA0) return text.substr(at, 3);
    }
    return nul == Text::npos ? Text() : text.substr(nul, 1);
}

Fault placed(Fault fault, Text text, std::size_t offset) {
    const Text before = text.substr(0, offset);
    fault.line = static_cast<std::size_t>(std::count(before.begin(), before.end(), '\n')) + 1;
    fault.column = count_characters(before.substr(before.rfind('\n') + 1)) + 1;
    return fault;
}

}  // namespace phylodb
