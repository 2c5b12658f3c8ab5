// Extended and Rich Newick text to the tree that it writes, in which a hybrid occurs many times.
#pragma once

#include <deque>
#include <string>
#include <vector>

#include "graph.hpp"
#include "text.hpp"

namespace phylodb {

// One written node, with the values of the edge above it.
struct Occurrence {
    Index parent = none;
    Index offset = 0;
    bool has_children = false;
    Text name, comments;
    double length = missing, support = missing, gamma = missing;
};

// `#h07` has the letters `H` and the number `7`. A tag of another kind is its own `number`.
struct Tag {
    Index occurrence;
    Text text, letters, number;
};

// Its results point into the text or into the scanner, and last until the next `scan`.
class Scanner {
  public:
    // Without `with_lengths`, lengths and supports are checked and left missing.
    Scanner(const Host& host, bool with_lengths) : host_(host), with_lengths_(with_lengths) {}

    void scan(Text text);

    [[noreturn]] void fail(std::size_t offset, const char* kind, Text first = {},
                           Text second = {}) const;
    double gamma_in(Text word, std::size_t offset) const;
    // In Unicode NFC.
    Text taxon_name(Text name);
    Text joined(Text first, Text second);

    // Both are in preorder.
    std::vector<Occurrence> occurrences;
    std::vector<Tag> tags;

  private:
    char next() const { return at_ < text_.size() ? text_[at_] : '\0'; }
    void finish();
    void describe(Index occurrence);
    void read_comments(Text& comments);
    void read_some_comments(Text& comments);
    unsigned pass_bare_word();
    Text read_bare_word();
    void read_label(Index occurrence);
    void read_bare_label(Index occurrence);
    bool read_label_set(Occurrence& written);
    Text unquoted(Text word);
    void add_tag(Index occurrence, Text tag);
    double read_field(const char* what);
    double read_gamma();
    Text read_number_word();
    double number_in(Text word, std::size_t offset, const char* what) const;
    Text unwrapped(Text text, Text joint);
    std::string& new_string();

    const Host& host_;
    bool with_lengths_;
    Text text_;
    std::size_t at_ = 0;
    Indices enclosing_;
    // For what is not a plain part of the text. They are used again for the next one.
    std::deque<std::string> strings_;
    std::size_t strings_used_ = 0;
};

}  // namespace phylodb
