// The readers' hot path: cutting like lines into records, and counting signs. It works on Python's
// own strings, and knows no dialect.
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <string>

#include "python.hpp"

namespace phylodb::python {
namespace {

// A `str`, whose characters have one, two or four bytes.
template <class Char>
struct Characters {
    const Char* data;
    Py_ssize_t size;

    // Where the sign first occurs in [start, end), or `end`.
    Py_ssize_t find(char sign, Py_ssize_t start, Py_ssize_t end) const {
        if constexpr (sizeof(Char) == 1) {
            const void* found = std::memchr(data + start, sign, static_cast<size_t>(end - start));
            return found != nullptr ? static_cast<const Char*>(found) - data : end;
        } else {
            return std::find(data + start, data + end, static_cast<Char>(sign)) - data;
        }
    }

    bool has_at(const std::string& ascii, Py_ssize_t at, Py_ssize_t end) const {
        return static_cast<Py_ssize_t>(ascii.size()) <= end - at &&
               std::equal(ascii.begin(), ascii.end(), data + at, [](char wanted, Char found) {
                   return static_cast<Char>(wanted) == found;
               });
    }

    // Short stretches keep the sums as narrow as the characters, so the loop is vectorised.
    template <class Term>
    std::uint64_t sum(Py_ssize_t end, Term term) const {
        constexpr Py_ssize_t stretch = 240;
        std::uint64_t total = 0;
        for (Py_ssize_t start = 0; start < end; start += stretch) {
            const Py_ssize_t stop = std::min(end, start + stretch);
            Char part = 0;
            for (Py_ssize_t at = start; at < stop; ++at)
                part = static_cast<Char>(part + static_cast<Char>(term(data + at)));
            total += part;
        }
        return total;
    }

    std::uint64_t count(char sign) const {
        return sum(size, [=](const Char* at) { return *at == static_cast<Char>(sign); });
    }
};

template <class Use>
auto with_characters(const nb::str& text, Use use) {
    PyObject* object = text.ptr();
    const Py_ssize_t size = PyUnicode_GET_LENGTH(object);
    if (PyUnicode_KIND(object) == PyUnicode_1BYTE_KIND)
        return use(Characters<Py_UCS1>{PyUnicode_1BYTE_DATA(object), size});
    if (PyUnicode_KIND(object) == PyUnicode_2BYTE_KIND)
        return use(Characters<Py_UCS2>{PyUnicode_2BYTE_DATA(object), size});
    return use(Characters<Py_UCS4>{PyUnicode_4BYTE_DATA(object), size});
}

template <class Char>
std::uint64_t census(Characters<Char> text, bool is_ascii) {
    std::uint64_t digest = 0;
    const auto add = [&](std::uint64_t value) { digest = digest * 0x100000001b3 + value; };
    for (Py_ssize_t at = 0; at < text.size && text.data[at] != '('; ++at)
        if (text.data[at] >= 'A') add(text.data[at]);
    add(text.count(','));
    add(text.count('('));
    add(text.sum(text.size - 1, [](const Char* at) { return (at[0] == '#') & (at[1] >= 'a'); }));
    if (!is_ascii) {
        add(text.sum(text.size, [](const Char* at) { return *at > 127; }));
        add(static_cast<Char>(
            text.sum(text.size, [](const Char* at) { return *at > 127 ? *at : 0; })));
    }
    return digest;
}

// Reads a finite number at `at`, and moves past it.
template <class Char>
bool take_number(Characters<Char> text, Py_ssize_t& at, Py_ssize_t end, double& value) {
    std::string digits;
    for (; at < end; ++at) {
        const Char sign = text.data[at];
        const bool is_digit = sign >= '0' && sign <= '9';
        if (!is_digit && sign != '.' && sign != '-' && sign != '+' && sign != 'e' && sign != 'E')
            break;
        digits += static_cast<char>(sign);
    }
    value = PyOS_string_to_double(digits.c_str(), nullptr, nullptr);
    if (PyErr_Occurred() == nullptr) return std::isfinite(value);
    PyErr_Clear();
    return false;
}

nb::object new_record(nb::handle type, std::initializer_list<nb::handle> fields) {
    auto* tuple_type = reinterpret_cast<PyTypeObject*>(type.ptr());
    nb::object record =
        checked(tuple_type->tp_alloc(tuple_type, static_cast<Py_ssize_t>(fields.size())));
    Py_ssize_t place = 0;
    for (nb::handle field : fields) PyTuple_SET_ITEM(record.ptr(), place++, field.inc_ref().ptr());
    // It can be in no cycle, so the collector need not visit it.
    PyObject_GC_UnTrack(record.ptr());
    return record;
}

nb::tuple like_lines(const nb::type_object& type, const nb::str& block, Py_ssize_t start,
                     Py_ssize_t number, const nb::list& fixed, const nb::list& names,
                     const nb::str& lead) {
    if (PyType_IsSubtype(reinterpret_cast<PyTypeObject*>(type.ptr()), &PyTuple_Type) == 0 ||
        fixed.size() != names.size() + 1 || start < 0)
        throw nb::value_error("not a pattern of lines");
    std::vector<std::string> pieces;
    for (nb::handle piece : fixed) pieces.emplace_back(nb::cast<nb::str>(piece).c_str());
    const std::string opening = lead.c_str();
    const nb::object weight = checked(PyFloat_FromDouble(1));
    nb::list records;
    with_characters(block, [&](auto text) {
        while (start < text.size) {
            const Py_ssize_t end = text.find('\n', start, text.size);
            if (end == text.size || text.find(';', start, end) != end - 1) return;
            Py_ssize_t at = start;
            nb::object scores = nb::none();
            for (size_t place = 0; place < pieces.size(); ++place) {
                if (!text.has_at(pieces[place], at, end)) return;
                at += static_cast<Py_ssize_t>(pieces[place].size());
                if (place == names.size()) break;
                double value = 0;
                if (!take_number(text, at, end, value)) return;
                if (const nb::handle name = names[place]; !name.is_none()) {
                    if (scores.is_none()) scores = nb::dict();
                    scores[name] = checked(PyFloat_FromDouble(value));
                }
            }
            if (!text.has_at(opening, at, end)) return;
            records.append(new_record(
                type, {checked(PyUnicode_Substring(block.ptr(), at, end)), nb::int_(++number),
                       nb::int_(at - start + 1), nb::none(), weight, scores, nb::none()}));
            start = end + 1;
        }
    });
    return nb::make_tuple(records, start);
}

}  // namespace

void bind_lines(nb::module_& module) {
    module.def("like_lines", like_lines);
    module.def("line_feeds", [](const nb::str& text) {
        return with_characters(text, [](auto characters) { return characters.count('\n'); });
    });
    module.def("census", [](const nb::str& text) {
        const bool is_ascii = PyUnicode_IS_ASCII(text.ptr()) != 0;
        return with_characters(text, [=](auto characters) { return census(characters, is_ascii); });
    });
}

}  // namespace phylodb::python
