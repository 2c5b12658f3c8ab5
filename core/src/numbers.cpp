#include "numbers.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdlib>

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
