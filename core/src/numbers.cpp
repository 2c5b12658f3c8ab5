#include "numbers.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <optional>

namespace phylodb {
namespace {

// `strtod` takes the locale's decimal point, so it is given a number that has none.
double value_by_strtod(Text number) {
    constexpr long long beyond_any_text = 1'000'000'000;
    const std::size_t mark = std::min(number.find_first_of("eE"), number.size());
    std::string digits(number.substr(0, mark));
    long long exponent = 0;
    if (mark < number.size()) {
        exponent = std::strtoll(std::string(number.substr(mark + 1)).c_str(), nullptr, 10);
        exponent = std::clamp(exponent, -beyond_any_text, beyond_any_text);
    }
    if (const std::size_t point = digits.find('.'); point != Text::npos) {
        digits.erase(point, 1);
        exponent -= static_cast<long long>(digits.size() - point);
    }
    return std::strtod((digits + 'e' + std::to_string(exponent)).c_str(), nullptr);
}

// Few digits and no exponent: a quotient of two exact numbers, rounded once (Clinger 1990).
std::optional<double> short_value(Text number) {
    constexpr std::array<double, 16> tens{1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                          1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
    if (number.size() >= tens.size()) return std::nullopt;
    std::int64_t digits = 0;
    std::size_t decimals = 0;
    for (std::size_t at = 0; at < number.size(); ++at) {
        if (is_digit(number[at])) {
            digits = 10 * digits + (number[at] - '0');
        } else if (number[at] == '.') {
            decimals = number.size() - at - 1;
        } else {
            return std::nullopt;
        }
    }
    return static_cast<double>(digits) / tens[decimals];
}

}  // namespace

bool means_missing(Text text) {
    constexpr std::array<Text, 8> words{"", "nan", "-nan", "na", "n/a", "null", "none", "missing"};
    const auto same_letter = [](char written, char lower) {
        return written == lower || (lower >= 'a' && written == lower - 'a' + 'A');
    };
    return std::any_of(words.begin(), words.end(), [&](Text word) {
        return std::equal(text.begin(), text.end(), word.begin(), word.end(), same_letter);
    });
}

double value_of(Text number) {
    if (const std::optional<double> value = short_value(number)) return *value;
#ifdef __cpp_lib_to_chars
    double value = 0;
    if (std::from_chars(number.data(), number.data() + number.size(), value).ec == std::errc()) {
        return value;
    }
#endif
    return value_by_strtod(number);
}

double round_to_15_places(double value) {
    constexpr double scale = 1e15;
    const double scaled = value * scale;
    double whole = std::nearbyint(scaled);
    // Only a product that was itself rounded to a half can be rounded the wrong way.
    if (std::fabs(scaled - whole) == 0.5) {
        const double lost = std::fma(value, scale, -scaled);
        if (lost != 0) whole = lost > 0 ? std::ceil(scaled) : std::floor(scaled);
    }
    return whole / scale;
}

}  // namespace phylodb
