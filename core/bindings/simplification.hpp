// A Simplification of phylodb.network.simplify, as the library takes it.
#pragma once

#include "python.hpp"
#include "simplify.hpp"

namespace phylodb::python {

inline NamedSimplification simplification_from(nb::handle given) {
    const auto names_in = [](nb::handle iterable) {
        const Texts names(iterable);
        return NamedSimplification::Names(names.all().begin(), names.all().end());
    };
    NamedSimplification wanted;
    if (const nb::object least = given.attr("min_gamma"); !least.is_none()) {
        wanted.min_gamma = nb::cast<double>(least);
    }
    wanted.major_tree = static_cast<bool>(nb::bool_(given.attr("major_tree")));
    wanted.tree_of_blobs = static_cast<bool>(nb::bool_(given.attr("tree_of_blobs")));
    if (const nb::object only = given.attr("restrict"); !only.is_none())
        wanted.only = names_in(only);
    wanted.excluded = names_in(given.attr("exclude"));
    return wanted;
}

}  // namespace phylodb::python
