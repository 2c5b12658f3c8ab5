// Work on a batch of topologies, given as their shapes.
#pragma once

#include <optional>
#include <type_traits>
#include <utility>

#include "python.hpp"
#include "tokens.hpp"
#include "topology.hpp"

namespace phylodb::python {

Multiset multiset_from(nb::handle metric);

// Calls `visit(topology, place)` for each shape, without the GIL.
template <class Visit>
void for_each_topology(const Texts& shapes, const Host& host, Visit visit) {
    // It can take milliseconds to get the GIL back, which a few small topologies are not worth.
    constexpr std::size_t bytes_worth_release = 4096;
    std::size_t bytes = 0;
    for (Text shape : shapes.all()) bytes += shape.size();
    std::optional<nb::gil_scoped_release> released;
    if (bytes >= bytes_worth_release) released.emplace();
    Topology topology;
    for (Index place = 0; place < shapes.all().size(); ++place) {
        host.checkpoint();
        topology.read(shapes.all()[place]);
        visit(std::as_const(topology), place);
    }
}

// The list of `convert(compute(topology, place))`. Only `convert` has the GIL.
template <class Compute, class Convert>
nb::object map_topologies(nb::handle shapes, const Host& host, Compute compute, Convert convert) {
    std::vector<std::invoke_result_t<Compute, const Topology&, Index>> results;
    for_each_topology(Texts(shapes), host, [&](const Topology& topology, Index place) {
        results.push_back(compute(topology, place));
    });
    return to_list(results, convert);
}

}  // namespace phylodb::python
