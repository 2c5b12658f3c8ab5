// What follows from a topology's shape.
#include "bare_newick.hpp"
#include "canonical.hpp"
#include "clades.hpp"
#include "classes.hpp"
#include "key_text.hpp"
#include "shapes.hpp"
#include "stored_mu.hpp"
#include "tokens.hpp"

namespace phylodb::python {
namespace {

nb::object key_texts(nb::handle view_name, const nb::list& taxa, const nb::list& shapes) {
    if (taxa.size() != shapes.size()) throw nb::value_error("each shape needs its taxa");
    const View view = view_from(view_name);
    std::vector<Texts> taxon_sets;
    Indices set_of;
    nb::handle last;
    for (nb::handle names : taxa) {
        if (!names.is(std::exchange(last, names))) taxon_sets.emplace_back(names);
        set_of.push_back(count_of(taxon_sets) - 1);
    }
    const auto text_of = [&](const Topology& topology, Index place) {
        const std::vector<Text>& names = taxon_sets[set_of[place]].all();
        if (names.size() != topology.taxa()) throw std::invalid_argument("a shape has other taxa");
        return key_text(topology, view, names);
    };
    return map_topologies(shapes, current_host(), text_of, to_bytes);
}

nb::object newick_of(nb::handle view, nb::handle quoted_taxa, nb::handle shape) {
    const Texts taxa(quoted_taxa);
    Topology topology;
    topology.read(Texts().add(shape));
    if (taxa.all().size() != topology.taxa()) throw nb::value_error("a shape has other taxa");
    return to_str(bare_newick(topology, view_from(view), taxa.all()));
}

nb::object semidirected(nb::handle shapes, nb::handle form_name) {
    const Host host = current_host();
    const Form form = form_from(form_name);
    Canonicaliser canonicaliser(host);
    const auto shape_of = [&](const Topology& rooted, Index) {
        std::string shape;
        canonicaliser.semidirected(rooted, form).append_shape(shape);
        return shape;
    };
    return map_topologies(shapes, host, shape_of, to_bytes);
}

nb::object automorphisms(nb::handle view, nb::handle shape) {
    const Host host = current_host();
    Topology topology;
    topology.read(Texts().add(shape));
    const auto to_dict = [](const Automorphism& moved) {
        nb::dict images;
        for (const auto& [node, image] : moved) images[to_int(node)] = image;
        return images;
    };
    return to_list(Canonicaliser(host).automorphisms(topology, view_from(view)), to_dict);
}

nb::object hybrid_counts(nb::handle shapes) {
    const auto count = [](const Topology& topology, Index) {
        Index hybrids = 0;
        for (Index node = 0; node < topology.nodes(); ++node)
            hybrids += topology.is_hybrid(node) ? 1U : 0U;
        return hybrids;
    };
    return map_topologies(shapes, current_host(), count, to_int);
}

// A set of taxa as one number, with a bit for each.
nb::object to_mask(Text words) {
    std::string bytes;
    for (std::uint64_t word = 0; !words.empty(); words.remove_prefix(sizeof word)) {
        std::memcpy(&word, words.data(), sizeof word);
        for (unsigned shift = 0; shift < 64; shift += 8) bytes += static_cast<char>(word >> shift);
    }
    return nb::handle(&PyLong_Type).attr("from_bytes")(to_bytes(bytes), "little");
}

nb::object clades(nb::handle view, nb::handle shapes) {
    Clades found(view_from(view));
    Indices hybrid_ends;
    for_each_topology(Texts(shapes), current_host(), [&](const Topology& topology, Index) {
        found.add(topology);
        hybrid_ends.push_back(found.hybrids.size());
    });
    std::vector<nb::object> masks(found.sets.size());
    for (Index set = 0; set < masks.size(); ++set) masks[set] = to_mask(found.sets[set]);
    const auto to_masks = [&](Span sets) {
        return to_tuple(sets, [&](Index set) { return masks[set]; });
    };
    nb::list all;
    for (Index place = 0, next = 0; place < hybrid_ends.size(); ++place) {
        nb::list hybrids;
        for (; next < hybrid_ends[place]; ++next) {
            const Span sets = found.hybrids[next];
            hybrids.append(
                nb::make_tuple(masks[sets[0]], to_masks({sets.begin() + 1, sets.end()})));
        }
        all.append(nb::make_tuple(to_masks(found.clusters[place]), hybrids));
    }
    return all;
}

nb::object traits(nb::handle view_name, nb::handle shapes) {
    const View view = view_from(view_name);
    return map_topologies(
        shapes, current_host(),
        [&](const Topology& topology, Index) { return classify(topology, view); },
        [](const Traits& found) {
            return nb::make_tuple(found.hybrids, found.level, found.class_bits);
        });
}

nb::object stored_mus(nb::handle view_name, nb::handle shapes) {
    const Host host = current_host();
    const View view = view_from(view_name);
    const auto mu_of = [&](const Topology& topology, Index) {
        return stored_mu(topology, view, host.limits);
    };
    return map_topologies(shapes, host, mu_of, to_bytes);
}

nb::object tokens(nb::handle metric, nb::handle shapes) {
    const Multiset multiset = multiset_from(metric);
    std::vector<Token> values;
    std::vector<std::int64_t> owners;
    for_each_topology(Texts(shapes), current_host(), [&](const Topology& topology, Index place) {
        append_tokens(topology, multiset, values);
        owners.resize(values.size(), place);
    });
    return nb::make_tuple(to_buffer(owners), to_buffer(values));
}

}  // namespace

Multiset multiset_from(nb::handle metric) {
    const Text name = nb::cast<const char*>(metric);
    if (name == "mu") return Multiset::mu;
    if (name == "nested") return Multiset::nested;
    if (name == "mu-extended") return Multiset::mu_extended;
    if (name == "edge-mu") return Multiset::edge_mu;
    if (name == "edge-mu-extended") return Multiset::edge_mu_extended;
    if (name == "edge-mu-orchard") return Multiset::edge_mu_orchard;
    throw nb::value_error("this metric has no multiset");
}

void bind_topologies(nb::module_& module) {
    module.def("key_texts", key_texts);
    module.def("bare_newick", newick_of);
    module.def("semidirected", semidirected);
    module.def("automorphisms", automorphisms);
    module.def("hybrid_counts", hybrid_counts);
    module.def("clades", clades);
    module.def("traits", traits);
    module.def("stored_mus", stored_mus);
    module.def("tokens", tokens);
}

}  // namespace phylodb::python
