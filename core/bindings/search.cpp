// The search index, and what a search checks on the topologies themselves.
#include "exact_distance.hpp"
#include "index_keys.hpp"
#include "nearest.hpp"
#include "pattern.hpp"
#include "shapes.hpp"

namespace phylodb::python {
namespace {

Text text_of(const nb::bytes& bytes) {
    return {bytes.c_str(), bytes.size()};
}

Topology topology_from(const nb::bytes& shape) {
    Topology topology;
    topology.read(text_of(shape));
    return topology;
}

std::vector<Key> keys_from(const nb::bytes& bytes) {
    std::vector<Key> keys(bytes.size() / sizeof(Key));
    std::copy_n(bytes.c_str(), keys.size() * sizeof(Key), reinterpret_cast<char*>(keys.data()));
    return keys;
}

// The places of the taxa that stay, ascending, among so many.
NewTaxa new_taxa_from(const nb::list& places, Index taxa) {
    NewTaxa new_taxa(taxa, none);
    Index next = 0;
    for (nb::handle place : places) new_taxa.at(nb::cast<Index>(place)) = next++;
    return new_taxa;
}

CladeKind clade_kind(View view, bool of_hybrid) {
    if (of_hybrid) return CladeKind::hybrid;
    return view == View::rooted ? CladeKind::cluster : CladeKind::split;
}

IndexPart part_from(View view, nb::handle name) {
    const Text named = nb::cast<const char*>(name);
    if (named == "irregular") return Irregularities{view};
    if (named == "clades" || named == "hybrid-clades") return clade_kind(view, named != "clades");
    return multiset_from(name);
}

nb::object index_parts(nb::handle view, nb::handle names, const nb::list& shapes) {
    if (shapes.size() == 0) throw nb::value_error("a segment needs members");
    std::vector<PartWriter> writers;
    for (nb::handle name : names) writers.emplace_back(part_from(view_from(view), name));
    const std::size_t last = shapes.size() - 1;
    std::vector<std::pair<std::string, std::string>> parts;
    for_each_topology(Texts(shapes), current_host(), [&](const Topology& topology, Index place) {
        for (PartWriter& writer : writers) {
            writer.add(topology);
            if (place == last) parts.push_back(writer.finish());
        }
    });
    return to_list(parts, [](const auto& part) {
        return nb::make_tuple(to_bytes(part.first), to_bytes(part.second));
    });
}

nb::object multiset_keys(nb::handle metric, const nb::bytes& shape) {
    std::vector<Key> keys;
    list_multiset_keys(topology_from(shape), multiset_from(metric), keys);
    return to_buffer(keys);
}

// The GIL stays held, so that no other thread supplies lists while they are read.
nb::object candidates(const nb::list& segments, const nb::bytes& keys, Index own_prefix,
                      std::size_t count, Index most) {
    std::vector<SearchedSegment> searched;
    for (nb::handle segment : segments) {
        const auto* lists = nb::cast<const PostingLists*>(segment[0]);
        const auto column = [&](int place, std::size_t width) {
            const Text bytes = text_of(nb::cast<nb::bytes>(segment[place]));
            if (bytes.size() != width * lists->members())
                throw nb::value_error("a column has other members than the lists");
            return bytes.data();
        };
        searched.push_back(
            {lists, reinterpret_cast<const std::uint16_t*>(column(1, 2)),
             segment[2].is_none() ? nullptr : reinterpret_cast<const std::uint8_t*>(column(2, 1))});
    }
    return to_list(least_candidates(searched, keys_from(keys), own_prefix, count, most),
                   [](const Candidate& found) {
                       return nb::make_tuple(found.bound, found.differs, found.prefix,
                                             found.segment, found.position);
                   });
}

nb::object restricted(nb::handle view, nb::handle form, const nb::bytes& shape,
                      const nb::list& places) {
    const Host host = current_host();
    const Topology whole = topology_from(shape);
    std::string part;
    Restrictor(host)
        .restricted(whole.graph(), new_taxa_from(places, whole.taxa()), form_from(form),
                    view_from(view))
        .append_shape(part);
    return to_bytes(part);
}

nb::object distances(nb::handle metric, const nb::bytes& query, nb::handle shapes) {
    const Host host = current_host();
    DistanceFrom distance(topology_from(query), multiset_from(metric), host.limits);
    return map_topologies(
        shapes, host, [&](const Topology& other, Index) { return distance.to(other); }, to_int);
}

nb::object restricted_distances(nb::handle metric, const nb::bytes& query, nb::handle shapes,
                                nb::handle view_name, nb::handle form_name, const nb::list& places,
                                Index taxa) {
    const Host host = current_host();
    const View view = view_from(view_name);
    const Form form = form_from(form_name);
    const NewTaxa new_taxa = new_taxa_from(places, taxa);
    DistanceFrom distance(topology_from(query), multiset_from(metric), host.limits);
    Restrictor restrictor(host);
    const auto measure = [&](const Topology& other, Index) {
        if (other.taxa() != taxa) throw std::invalid_argument("a shape has other taxa");
        try {
            Topology& part = restrictor.restricted(other.graph(), new_taxa, form, view);
            part.list_parents();
            return distance.to(part);
        } catch (const Fault&) {
            return none;
        }
    };
    return map_topologies(shapes, host, measure,
                          [](Index found) { return found == none ? nb::none() : to_int(found); });
}

void bind_posting_lists(nb::module_& module) {
    const auto missing_parts = [](const PostingLists& self, const nb::bytes& keys) {
        return to_list(self.missing(keys_from(keys)),
                       [](const auto& part) { return nb::make_tuple(part.first, part.second); });
    };
    nb::class_<PostingLists>(module, "PostingLists")
        .def("__init__", [](PostingLists* self,
                            const nb::bytes& head) { new (self) PostingLists(text_of(head)); })
        .def_prop_ro("members", &PostingLists::members)
        .def_prop_ro("body_size", &PostingLists::body_size)
        .def("missing", missing_parts)
        .def("supply", [](PostingLists& self, std::size_t start,
                          const nb::bytes& part) { self.supply(start, text_of(part)); })
        .def("members_with",
             [](const PostingLists& self, Key key) { return to_bytes(members_with(self, key)); });
}

void bind_clade_query(nb::module_& module) {
    const auto construct = [](CladeQuery* self, nb::handle view, bool of_hybrid,
                              const nb::list& places, Index taxa) {
        Indices numbers;
        for (nb::handle place : places) numbers.push_back(nb::cast<Index>(place));
        new (self) CladeQuery(clade_kind(view_from(view), of_hybrid), numbers, taxa);
    };
    const auto answers = [](const CladeQuery& self, nb::handle shapes) {
        std::string found;
        for_each_topology(Texts(shapes), current_host(), [&](const Topology& topology, Index) {
            found += static_cast<char>(self.holds(topology));
        });
        return to_bytes(found);
    };
    nb::class_<CladeQuery>(module, "CladeQuery")
        .def("__init__", construct)
        .def_prop_ro("key", &CladeQuery::key)
        .def("answers", answers);
}

void bind_pattern_query(nb::module_& module) {
    using Question = Pattern::Question;
    const auto construct = [](Question* self, nb::handle view, nb::handle form, bool displayed,
                              const nb::bytes& shape, const nb::list& places, Index taxa,
                              std::size_t steps) {
        new (self) Question{topology_from(shape),
                            new_taxa_from(places, taxa),
                            view_from(view),
                            form_from(form),
                            displayed,
                            steps};
    };
    const auto answers = [](const Question& self, nb::handle shapes) {
        const Host host = current_host();
        Pattern pattern(self, host);
        std::string found;
        for_each_topology(Texts(shapes), host, [&](const Topology& topology, Index) {
            found += static_cast<char>(pattern.within(topology));
        });
        return to_bytes(found);
    };
    const auto edges_used = [](const Question& self, const nb::bytes& shape) {
        const Host host = current_host();
        const Topology topology = topology_from(shape);
        Pattern pattern(self, host);
        const bool is_found = pattern.within(topology) == Pattern::Answer::yes;
        return to_list(is_found ? pattern.edges_used() : Indices(), to_int);
    };
    nb::class_<Question>(module, "PatternQuery")
        .def("__init__", construct)
        .def("answers", answers)
        .def("edges_used", edges_used);
}

}  // namespace

void bind_search(nb::module_& module) {
    module.attr("MOST_TAXA_IN_KEY") = most_taxa_in_key;
    module.attr("NOT_NORMAL") = Irregularities::not_normal;
    module.attr("HAS_BUBBLES") = Irregularities::has_bubbles;
    bind_posting_lists(module);
    bind_clade_query(module);
    bind_pattern_query(module);
    module.def("index_parts", index_parts);
    module.def("multiset_keys", multiset_keys);
    module.def("candidates", candidates);
    module.def("restricted", restricted);
    module.def("distances", distances);
    module.def("restricted_distances", restricted_distances);
}

}  // namespace phylodb::python
