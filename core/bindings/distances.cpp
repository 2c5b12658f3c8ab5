// Distances among many topologies.
#include <nanobind/ndarray.h>

#include <cstring>

#include "differences.hpp"
#include "elements.hpp"
#include "shapes.hpp"

namespace phylodb::python {
namespace {

using Table = nb::ndarray<std::int64_t, nb::ndim<2>, nb::c_contig, nb::device::cpu>;

Indices indices_in(Text bytes) {
    Indices indices(bytes.size() / sizeof(Index));
    if (!indices.empty()) std::memcpy(indices.data(), bytes.data(), indices.size() * sizeof(Index));
    return indices;
}

nb::object elements(nb::handle metric, Index taxa, nb::handle coordinates, nb::handle shapes) {
    const Host host = current_host();
    const Texts places(coordinates), all(shapes);
    if (places.all().size() != all.all().size()) throw nb::value_error("each shape needs its taxa");
    Elements numbered(multiset_from(metric), taxa, host.limits);
    Lists sets;
    for_each_topology(all, host, [&](const Topology& topology, Index place) {
        const Indices own = indices_in(places.all()[place]);
        if (own.size() != topology.taxa() || *std::max_element(own.begin(), own.end()) >= taxa) {
            throw std::invalid_argument("a shape has other taxa");
        }
        numbered.append(topology, Span(own), sets.items);
        sets.end_list();
    });
    return nb::make_tuple(to_buffer(sets.starts), to_buffer(sets.items));
}

void construct(Differences* self, nb::handle starts, nb::handle members) {
    Texts texts;
    const Lists sets{indices_in(texts.add(starts)), indices_in(texts.add(members))};
    if (sets.starts.empty() || sets.starts[0] != 0 || sets.starts.back() != sets.items.size() ||
        !std::is_sorted(sets.starts.begin(), sets.starts.end())) {
        throw nb::value_error("these are not the starts of the sets");
    }
    const nb::gil_scoped_release released;
    new (self) Differences(sets);
}

void fill(const Differences& self, Index first, const Table& rows) {
    if (rows.shape(1) != self.size() || first + rows.shape(0) > self.size()) {
        throw nb::value_error("the table has the wrong size");
    }
    const Host host = current_host();
    const nb::gil_scoped_release released;
    for (Index row = 0; row < rows.shape(0); ++row) {
        host.checkpoint();
        self.fill_row(first + row, rows.data() + std::size_t{row} * self.size());
    }
}

}  // namespace

void bind_distances(nb::module_& module) {
    module.def("elements", elements);
    nb::class_<Differences>(module, "Differences")
        .def("__init__", construct)
        .def("fill", fill, nb::arg("first"), nb::arg("rows").noconvert());
}

}  // namespace phylodb::python
