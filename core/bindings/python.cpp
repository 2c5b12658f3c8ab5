#include "python.hpp"

namespace phylodb::python {

Texts::Texts(nb::handle iterable) {
    for (nb::handle string : iterable) add(string);
}

Text Texts::add(nb::handle string) {
    PyObject* owner = owners_.emplace_back(nb::borrow(string)).ptr();
    Py_ssize_t size = 0;
    if (PyUnicode_Check(owner)) {
        if (const char* utf8 = PyUnicode_AsUTF8AndSize(owner, &size)) {
            return texts_.emplace_back(utf8, static_cast<std::size_t>(size));
        }
        PyErr_Clear();
        owners_.back() = checked(PyUnicode_AsEncodedString(owner, "utf-8", "surrogatepass"));
    }
    char* bytes = nullptr;
    if (PyBytes_AsStringAndSize(owners_.back().ptr(), &bytes, &size) != 0) nb::raise_python_error();
    return texts_.emplace_back(bytes, static_cast<std::size_t>(size));
}

View view_from(nb::handle name) {
    const Text text = nb::cast<const char*>(name);
    if (text == "rooted") return View::rooted;
    if (text == "semidirected") return View::semidirected;
    throw nb::value_error("unknown view");
}

Form form_from(nb::handle name) {
    const Text text = nb::cast<const char*>(name);
    if (text == "normal") return Form::normal;
    if (text == "popped") return Form::popped;
    if (text == "as-written") return Form::as_written;
    throw nb::value_error("unknown form");
}

nb::object checked(PyObject* created) {
    if (created == nullptr) nb::raise_python_error();
    return nb::steal(created);
}

nb::object to_str(Text text) {
    return checked(
        PyUnicode_DecodeUTF8(text.data(), static_cast<Py_ssize_t>(text.size()), "surrogatepass"));
}

nb::object to_bytes(Text bytes) {
    return checked(PyBytes_FromStringAndSize(bytes.data(), static_cast<Py_ssize_t>(bytes.size())));
}

nb::object to_int(Index number) {
    return checked(PyLong_FromUnsignedLong(number));
}

nb::object to_float(double value) {
    return std::isnan(value) ? nb::none() : checked(PyFloat_FromDouble(value));
}

}  // namespace phylodb::python
