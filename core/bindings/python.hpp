// What the bindings share: conversions, and the link from the library to the interpreter.
#pragma once

#include <nanobind/nanobind.h>

#include <vector>

#include "graph.hpp"
#include "host.hpp"
#include "text.hpp"

namespace phylodb::python {

namespace nb = nanobind;

// Each file of bindings has one of these, which module.cpp calls.
void bind_distances(nb::module_& module);
void bind_consensus(nb::module_& module);
void bind_host(nb::module_& module);
void bind_lines(nb::module_& module);
void bind_networks(nb::module_& module);
void bind_samples(nb::module_& module);
void bind_search(nb::module_& module);
void bind_topologies(nb::module_& module);

// With the present values of phylodb.limits. Its functions may be called without the GIL.
Host current_host();

// The exception that phylodb.faults words for it.
nb::object error_for(const Fault& fault);

// The UTF-8 of `str` objects, or the content of `bytes`. It keeps them alive, so the texts can be
// read without the GIL. Surrogates are let through, for the library to refuse.
class Texts {
  public:
    Texts() = default;
    explicit Texts(nb::handle iterable);

    Text add(nb::handle string);
    const std::vector<Text>& all() const { return texts_; }

  private:
    std::vector<nb::object> owners_;
    std::vector<Text> texts_;
};

View view_from(nb::handle name);
Form form_from(nb::handle name);

// These throw where Python returns no object.
nb::object checked(PyObject* created);
nb::object to_str(Text text);
nb::object to_bytes(Text bytes);
nb::object to_int(Index number);
// None for a missing value.
nb::object to_float(double value);

template <class Items, class Convert>
nb::object to_list(const Items& items, Convert convert) {
    nb::object list = checked(PyList_New(static_cast<Py_ssize_t>(items.size())));
    Py_ssize_t place = 0;
    for (const auto& item : items)
        PyList_SET_ITEM(list.ptr(), place++, convert(item).release().ptr());
    return list;
}

template <class Items, class Convert>
nb::object to_tuple(const Items& items, Convert convert) {
    return checked(PyList_AsTuple(to_list(items, convert).ptr()));
}

// The memory of the items, for `numpy.frombuffer` or `memoryview.cast`.
template <class Item>
nb::object to_buffer(const std::vector<Item>& items) {
    return to_bytes({reinterpret_cast<const char*>(items.data()), items.size() * sizeof(Item)});
}

}  // namespace phylodb::python
