// An edge is `name#tag[comments]:length:support:gamma`, every part optional.
#include "scanner.hpp"

#include <array>
#include <set>

#include "numbers.hpp"

namespace phylodb {
namespace {

enum Kind : std::uint8_t {
    ends_word = 1,
    starts_comments = 2,
    // Blanks, control characters, `#` and all beyond ASCII: what makes a name need a second look.
    unusual = 4,
    matters_in_comment = 8,
};

constexpr std::array<std::uint8_t, 256> kinds = [] {
    std::array<std::uint8_t, 256> table{};
    for (std::size_t byte = 0; byte < table.size(); ++byte) {
        if (byte <= ' ' || byte >= 0x7F) table[byte] = starts_comments | unusual;
    }
    table['#'] = unusual;
    table['['] = starts_comments;
    for (char sign : Text("()[]:,;")) table[static_cast<unsigned char>(sign)] |= ends_word;
    for (char sign : Text("[]\r\n")) table[static_cast<unsigned char>(sign)] |= matters_in_comment;
    return table;
}();

bool is(char sign, Kind kind) {
    return (kinds[byte_of(sign)] & kind) != 0;
}

// With its quotes, or 0 if it is never closed. A doubled quote stands for one.
std::size_t quoted_size(Text text) {
    for (std::size_t at = 1; at < text.size(); ++at) {
        if (text[at] != text[0]) continue;
        if (++at == text.size() || text[at] != text[0]) return at;
    }
    return 0;
}

bool is_quote(char sign) {
    return sign == '\'' || sign == '"';
}

bool is_lower(char sign) {
    return sign >= 'a' && sign <= 'z';
}

bool is_letter(char sign) {
    return is_lower(sign) || (sign >= 'A' && sign <= 'Z');
}

}  // namespace

void Scanner::scan(Text text) {
    const Limits& limits = host_.limits;
    text_ = text;
    at_ = strings_used_ = 0;
    occurrences.clear();
    tags.clear();
    enclosing_.clear();
    if (text.size() > limits.record_characters &&
        count_characters(text) > limits.record_characters) {
        fail(0, "too_long");
    }
    if (const Text found = find_non_text(text); !found.empty()) {
        fail(static_cast<std::size_t>(found.data() - text.data()), "not_text", found);
    }
    Text leading;
    read_comments(leading);
    if (at_ == text.size()) fail(0, "no_network");
    while (true) {
        const Index number = count_of(occurrences);
        Occurrence& written = occurrences.emplace_back();
        read_comments(written.comments);
        if (number > limits.edges) fail(0, "too_large");
        if (!enclosing_.empty()) written.parent = enclosing_.back();
        if (next() == '(') {
            written.has_children = true;
            written.offset = static_cast<Index>(at_);
            enclosing_.push_back(number);
            if (enclosing_.size() > limits.nesting) fail(at_, "too_deep");
            ++at_;
            continue;
        }
        describe(number);
        for (; !enclosing_.empty() && next() == ')'; enclosing_.pop_back()) {
            ++at_;
            describe(enclosing_.back());
        }
        if (enclosing_.empty() || next() != ',') break;
        ++at_;
    }
    finish();
    std::sort(tags.begin(), tags.end(),
              [](const Tag& a, const Tag& b) { return a.occurrence < b.occurrence; });
}

void Scanner::finish() {
    const char sign = next();
    const bool is_end = sign == '\0' || sign == ';', is_open = !enclosing_.empty();
    if (is_open && is_end) fail(occurrences[enclosing_.back()].offset, "never_closed");
    if (sign == ')') fail(at_, "closes_nothing");
    if (sign == ',') fail(at_, "comma_outside");
    if (!is_end) fail(at_, is_open ? "expected_comma" : "expected_end", text_.substr(at_));
    if (const Occurrence& root = occurrences[0]; !root.has_children) {
        const bool is_prose = contains(root.name, " ") && !is_one_of(text_[root.offset], "'\"{");
        if (is_prose || sign != ';') fail(root.offset, "expected_network", strip(text_));
    }
    if (sign == ';') ++at_;
    Text trailing;
    read_comments(trailing);
    if (at_ < text_.size()) fail(at_, "text_follows");
}

// Reads what follows a node's children: its label, comments and numbers.
inline void Scanner::describe(Index occurrence) {
    Occurrence& written = occurrences[occurrence];
    const std::size_t earlier_tags = tags.size();
    read_comments(written.comments);
    written.offset = static_cast<Index>(at_);
    if (!is(next(), ends_word)) {
        read_label(occurrence);
        read_comments(written.comments);
        if (next() == '#' && tags.size() == earlier_tags) {
            add_tag(occurrence, read_bare_word());
            read_comments(written.comments);
        }
    }
    for (int field = 0; next() == ':'; ++field) {
        if (field == 3) fail(at_, "too_many_fields");
        ++at_;
        read_comments(written.comments);
        if (field == 0) written.length = read_field("length");
        if (field == 1) written.support = read_field("support");
        if (field == 2) written.gamma = read_gamma();
        read_comments(written.comments);
    }
}

// Passes over blanks and comments, and appends the comments on one line.
inline void Scanner::read_comments(Text& comments) {
    if (is(next(), starts_comments)) read_some_comments(comments);
}

void Scanner::read_some_comments(Text& comments) {
    std::string* all = nullptr;
    for (at_ = skip_blanks(text_, at_); next() == '['; at_ = skip_blanks(text_, at_)) {
        std::size_t end = at_, depth = 0;
        bool is_wrapped = false;
        do {
            while (end < text_.size() && !is(text_[end], matters_in_comment)) ++end;
            if (end == text_.size()) fail(at_, "comment_never_closed");
            const char sign = text_[end++];
            if (sign == '[') {
                ++depth;
            } else if (sign == ']') {
                --depth;
            } else {
                is_wrapped = true;
            }
        } while (depth > 0);
        const Text comment = text_.substr(at_, end - at_);
        at_ = end;
        if (comments.empty() && !is_wrapped) {
            comments = comment;
            continue;
        }
        if (all == nullptr) all = &new_string().assign(comments);
        if (is_wrapped) {
            append_unwrapped(*all, comment, " ");
        } else {
            *all += comment;
        }
        comments = *all;
    }
}

// Returns the kinds of all the bytes passed.
inline unsigned Scanner::pass_bare_word() {
    unsigned passed = 0;
    std::size_t at = at_;
    for (; at < text_.size() && !is(text_[at], ends_word); ++at)
        passed |= kinds[byte_of(text_[at])];
    at_ = at;
    return passed;
}

Text Scanner::read_bare_word() {
    const std::size_t start = at_;
    const unsigned passed = pass_bare_word();
    const Text word = text_.substr(start, at_ - start);
    return (passed & starts_comments) != 0 ? strip_right(word) : word;
}

inline void Scanner::read_label(Index occurrence) {
    Occurrence& written = occurrences[occurrence];
    if (is_quote(next())) {
        const std::size_t size = quoted_size(text_.substr(at_));
        if (size == 0) fail(at_, "quote_never_closed");
        written.name = taxon_name(unquoted(text_.substr(at_, size)));
        at_ += size;
    } else if (next() != '{' || !read_label_set(written)) {
        read_bare_label(occurrence);
    }
}

inline void Scanner::read_bare_label(Index occurrence) {
    const std::size_t start = at_;
    const unsigned passed = pass_bare_word();
    Text& name = occurrences[occurrence].name = Text(text_.data() + start, at_ - start);
    if ((passed & unusual) == 0) return;
    name = strip_right(name);
    if (std::size_t split = name.rfind('#'); split != Text::npos) {
        while (split > 0 && name[split - 1] == '#') --split;
        add_tag(occurrence, name.substr(split));
        name = strip_right(name.substr(0, split));
    }
    for (std::size_t at = 0; at < name.size(); ++at) {
        if (byte_of(name[at]) >= ' ' && name[at] != '\x7F') continue;
        fail(start + at, is_one_of(name[at], "\r\n\t") ? "broken_name" : "control_in_name", name);
    }
    name = taxon_name(name);
}

// `{b, a}` is the one name `{a,b}`.
bool Scanner::read_label_set(Occurrence& written) {
    const std::size_t end = text_.find_first_of("{}()[]:;", at_ + 1);
    if (end == Text::npos || text_[end] != '}') return false;
    const std::size_t after = skip_blanks(text_, end + 1);
    if (after < text_.size() && !is_one_of(text_[after], "#[:,);")) return false;
    std::set<Text> members;
    const Text inside = text_.substr(0, end);
    for (std::size_t start = at_ + 1; start <= end;) {
        const std::size_t stop = std::min(inside.find(',', start), end);
        Text member = strip(inside.substr(start, stop - start));
        if (!member.empty() && is_quote(member[0]) && quoted_size(member) == member.size()) {
            member = unquoted(member);
        }
        if (member.empty()) fail(at_, "empty_member");
        members.insert(taxon_name(member));
        start = stop + 1;
    }
    std::string& name = new_string();
    for (Text member : members) name.append(name.empty() ? "{" : ",").append(member);
    written.name = members.size() == 1 ? *members.begin() : Text(name += '}');
    at_ = end + 1;
    return true;
}

Text Scanner::unquoted(Text word) {
    const Text inside = word.substr(1, word.size() - 2);
    if (std::find(inside.begin(), inside.end(), word[0]) == inside.end()) return inside;
    std::string& name = new_string();
    for (std::size_t at = 0; at < inside.size(); at += inside[at] == word[0] ? 2U : 1U) {
        name += inside[at];
    }
    return name;
}

void Scanner::add_tag(Index occurrence, Text tag) {
    tag = unwrapped(tag, "");
    const auto past = [&](std::size_t at, auto holds) {
        while (at < tag.size() && holds(tag[at])) ++at;
        return at;
    };
    const std::size_t start = skip_blanks(tag, past(0, [](char sign) { return sign == '#'; }));
    Text letters = tag.substr(start, past(start, is_letter) - start);
    std::size_t digits = skip_blanks(tag, start + letters.size());
    if (digits == tag.size() || past(digits, is_digit) < tag.size()) {
        tags.push_back({occurrence, tag, {}, tag});
        return;
    }
    while (digits + 1 < tag.size() && tag[digits] == '0') ++digits;
    if (std::any_of(letters.begin(), letters.end(), is_lower)) {
        std::string& upper = new_string();
        for (char sign : letters)
            upper += is_lower(sign) ? static_cast<char>(sign - 'a' + 'A') : sign;
        letters = upper;
    }
    tags.push_back({occurrence, tag, letters, tag.substr(digits)});
}

inline double Scanner::read_field(const char* what) {
    const Text rest(text_.data() + at_, text_.size() - at_);
    const auto [size, may_overflow] = numeral_at(rest);
    if (!may_overflow && size < rest.size() && is(rest[size], ends_word)) {
        at_ += size;
        return with_lengths_ && size > 0 ? value_of(rest.substr(0, size)) : missing;
    }
    if (constexpr Text nan = "NaN"; rest.size() > nan.size() && rest.substr(0, nan.size()) == nan &&
                                    is(rest[nan.size()], ends_word)) {
        at_ += nan.size();
        return missing;
    }
    const std::size_t start = at_;
    const double value = number_in(read_number_word(), start, what);
    return with_lengths_ ? value : missing;
}

double Scanner::read_gamma() {
    const std::size_t start = at_;
    return gamma_in(read_number_word(), start);
}

// A wrapped line may break inside a number.
Text Scanner::read_number_word() {
    return unwrapped(read_bare_word(), "");
}

double Scanner::number_in(Text word, std::size_t offset, const char* what) const {
    if (is_number(word)) {
        if (const double value = value_of(word); std::isfinite(value)) return value;
    } else if (means_missing(word)) {
        return missing;
    }
    fail(offset, "not_a_number", word, what);
}

double Scanner::gamma_in(Text word, std::size_t offset) const {
    const double gamma = number_in(word, offset, "inheritance probability");
    if (gamma < 0 || gamma > 1) fail(offset, "not_a_probability", word);
    return gamma;
}

Text Scanner::taxon_name(Text name) {
    return is_surely_nfc(name) ? name : Text(new_string() = host_.nfc(name));
}

Text Scanner::joined(Text first, Text second) {
    return new_string().append(first).append(second);
}

Text Scanner::unwrapped(Text text, Text joint) {
    const auto is_break = [](char sign) { return sign == '\r' || sign == '\n'; };
    if (std::none_of(text.begin(), text.end(), is_break)) return text;
    std::string& whole = new_string();
    append_unwrapped(whole, text, joint);
    return whole;
}

std::string& Scanner::new_string() {
    if (strings_used_ == strings_.size()) strings_.emplace_back();
    std::string& fresh = strings_[strings_used_++];
    fresh.clear();
    return fresh;
}

void Scanner::fail(std::size_t offset, const char* kind, Text first, Text second) const {
    throw placed(Fault(kind, first, second), text_, offset);
}

}  // namespace phylodb
