// Numbers as files spell them.
#pragma once

#include "text.hpp"

namespace phylodb {

struct Numeral {
    // 0 if no number starts here.
    std::size_t size = 0;
    // Whether it takes a conversion to tell if the number is finite.
    bool may_overflow = false;
};

// The longest decimal number at the start of the text.
inline Numeral numeral_at(Text text) {
    constexpr std::size_t safe_digits = 200, safe_exponent_digits = 2;
    const auto sign_at = [&](std::size_t at) { return at < text.size() ? text[at] : '\0'; };
    const auto past_sign = [&](std::size_t at) {
        return sign_at(at) == '-' || sign_at(at) == '+' ? at + 1 : at;
    };
    const auto past_digits = [&](std::size_t at) {
        while (is_digit(sign_at(at))) ++at;
        return at;
    };
    const std::size_t start = past_sign(0), point = past_digits(start);
    const std::size_t end = sign_at(point) == '.' ? past_digits(point + 1) : point;
    if (point == start && end <= point + 1) return {};
    if (sign_at(end) == 'e' || sign_at(end) == 'E') {
        const std::size_t first = past_sign(end + 1), last = past_digits(first);
        if (last > first) return {last, point > safe_digits || last - first > safe_exponent_digits};
    }
    return {end, point > safe_digits};
}

inline bool is_number(Text text) {
    return !text.empty() && numeral_at(text).size == text.size();
}

// Words such as `NaN` and `null`.
bool means_missing(Text text);

// The nearest double to a text for which `is_number` holds.
double value_of(Text number);

// Python's `round(value, 15)`, for a value from 0 to 1.
double round_to_15_places(double value);

}  // namespace phylodb
