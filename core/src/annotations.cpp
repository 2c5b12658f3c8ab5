#include "annotations.hpp"

#include <algorithm>

namespace phylodb {
namespace {

std::size_t separator_size(Text text, std::size_t at) {
    switch (text[at]) {
        case ',':
        case '=':
        case '&':
        case '[':
        case ']':
        case '{':
        case '}':
            return 1;
        default:
            return text[at] > ' ' && byte_of(text[at]) < 0x80 ? 0 : blank_size(text, at);
    }
}

std::size_t word_end(Text text, std::size_t at) {
    while (at < text.size() && separator_size(text, at) == 0) ++at;
    return at;
}

// A value is quoted, or in braces that nest at most twice, or else runs up to a comma.
std::size_t value_end(Text text, std::size_t start) {
    const Text opening = text.substr(start, 1);
    if (opening == "\"") {
        if (const std::size_t end = text.find('"', start + 1); end != Text::npos) return end + 1;
    } else if (opening == "{") {
        int depth = 0;
        for (std::size_t at = start; at < text.size() && depth <= 2; ++at) {
            if (text[at] == '{') ++depth;
            if (text[at] == '}' && --depth == 0) return at + 1;
        }
    }
    while (start < text.size() && text[start] != ',' && text[start] != ']') ++start;
    return start;
}

Text without_quotes(Text text) {
    text.remove_prefix(std::min(text.find_first_not_of('"'), text.size()));
    return text.substr(0, text.find_last_not_of('"') + 1);
}

}  // namespace

Text annotation(Text comments, Text key) {
    Text value;
    for (std::size_t at = 0; at < comments.size();) {
        if (const std::size_t size = separator_size(comments, at)) {
            at += size;
            continue;
        }
        const Text word = comments.substr(at, word_end(comments, at) - at);
        at = skip_blanks(comments, at + word.size());
        if (comments.substr(at, 1) != "=") continue;
        const std::size_t start = skip_blanks(comments, at + 1);
        at = value_end(comments, start);
        if (word == key) value = comments.substr(start, at - start);
        // A key starts only after a separator, which a closing quote is not.
        if (comments[at - 1] == '"') at = word_end(comments, at);
    }
    return without_quotes(strip(value));
}

}  // namespace phylodb
