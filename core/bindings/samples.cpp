// Batches of Newick texts.
#include "identify.hpp"
#include "python.hpp"
#include "simplification.hpp"

namespace phylodb::python {
namespace {

nb::object to_buffers(const Values& values) {
    return nb::make_tuple(to_buffer(values.lengths), to_buffer(values.supports),
                          to_buffer(values.gammas), to_buffer(values.defining),
                          to_buffer(values.edge_starts), to_buffer(values.heights),
                          to_buffer(values.node_starts), to_buffer(values.hybrid_gammas),
                          to_buffer(values.hybrid_starts));
}

nb::object identify(nb::handle newicks, const nb::dict& names, nb::handle form,
                    bool with_semidirected, nb::handle values_in, nb::handle simplification,
                    bool only_gammas) {
    const Host host = current_host();
    const Texts texts(newicks);
    Texts name_texts;
    Renaming renaming;
    for (const auto [written, taxon] : names)
        renaming[name_texts.add(written)] = name_texts.add(taxon);
    Request request{form_from(form), with_semidirected, std::nullopt};
    request.only_gammas = only_gammas;
    if (!values_in.is_none()) request.values_in = view_from(values_in);
    if (!simplification.is_none()) request.simplification = simplification_from(simplification);

    Identifier identifier(host, renaming, request);
    Indices index;
    std::vector<std::pair<Index, Fault>> faults;
    {
        const nb::gil_scoped_release released;
        for (Index place = 0; place < texts.all().size(); ++place) {
            host.checkpoint();
            try {
                index.push_back(identifier.identify(texts.all()[place]));
            } catch (const Fault& fault) {
                faults.emplace_back(place, fault);
            }
        }
    }

    const Taxa& taxa = identifier.taxa;
    std::vector<nb::object> taxon_names, taxon_sets;
    for (Index taxon = 0; taxon < taxa.size(); ++taxon)
        taxon_names.push_back(to_str(taxa.name(taxon)));
    for (Index set = 0; set < taxa.sets().size(); ++set) {
        taxon_sets.push_back(to_tuple(taxa.sets()[set], [&](Index t) { return taxon_names[t]; }));
    }
    const nb::dict errors;
    for (const auto& [place, fault] : faults) errors[to_int(place)] = error_for(fault);
    const auto& found = identifier.identities;
    return nb::make_tuple(
        to_list(index, to_int),
        to_list(found, [&](const Identity& each) { return taxon_sets[each.taxon_set]; }),
        to_list(found, [](const Identity& each) { return to_bytes(each.rooted); }),
        to_list(found, [](const Identity& each) { return to_bytes(each.semidirected); }),
        request.values_in ? to_buffers(identifier.values) : nb::none(), errors);
}

}  // namespace

void bind_samples(nb::module_& module) {
    using nb::arg;
    module.def("identify", identify, arg("texts"), arg("names"), arg("form"),
               arg("with_semidirected"), arg("values_in").none(),
               arg("simplification").none() = nb::none(), arg("only_gammas") = false);
}

}  // namespace phylodb::python
