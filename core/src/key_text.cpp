#include "key_text.hpp"

#include <charconv>

namespace phylodb {
namespace {

// As in RFC 8785.
void append_string(std::string& to, Text name) {
    constexpr Text escaped = "\"\\\b\t\n\f\r", letters = "\"\\btnfr", hex = "0123456789abcdef";
    to += '"';
    for (char sign : name) {
        if (byte_of(sign) >= ' ' && sign != '"' && sign != '\\') {
            to += sign;
        } else if (const std::size_t place = escaped.find(sign); place != Text::npos) {
            to += {'\\', letters[place]};
        } else {
            to += {'\\', 'u', '0', '0', hex[byte_of(sign) / 16U], hex[byte_of(sign) % 16U]};
        }
    }
    to += '"';
}

void append_numbers(std::string& to, Span numbers) {
    to += '[';
    for (Index place = 0; place < numbers.size(); ++place) {
        if (place > 0) to += ',';
        char digits[10];
        const char* end = std::to_chars(std::begin(digits), std::end(digits), numbers[place]).ptr;
        for (const char* digit = digits; digit != end; ++digit) to += *digit;
    }
    to += ']';
}

}  // namespace

std::string key_text(const Topology& topology, View view, const std::vector<Text>& taxa) {
    std::string text = view == View::rooted ? R"(["rooted",[)" : R"(["semidirected",[)";
    text.reserve(std::size_t{12} * topology.nodes());
    for (Index leaf = 0; leaf < topology.leaves(); ++leaf) {
        if (leaf > 0) text += ',';
        append_string(text, taxa[topology.taxon[leaf]]);
    }
    text += "],[";
    for (Index node = topology.leaves(); node < topology.nodes(); ++node) {
        if (node > topology.leaves()) text += ',';
        append_numbers(text, topology.children[node]);
    }
    text += "],";
    append_numbers(text, Span(topology.fixed));
    return text += ']';
}

}  // namespace phylodb
