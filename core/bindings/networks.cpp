// One network at a time, as the `names` and `edges` of a phylodb Network.
#include "canonical.hpp"
#include "parser.hpp"
#include "python.hpp"
#include "simplification.hpp"
#include "taxa.hpp"

namespace phylodb::python {
namespace {

// The fields of a phylodb Edge.
enum Field : std::uint8_t { parent, child, length, support, gamma, comments, fixed, field_count };

Index node_from(nb::handle number, Index nodes) {
    const auto node = nb::cast<Index>(number);
    if (node >= nodes) throw nb::index_error("an edge names a node that the network lacks");
    return node;
}

double value_from(nb::handle value) {
    return value.is_none() ? missing : nb::cast<double>(value);
}

// An acyclic graph, whose leaves have the taxon 0. An edge's `source` is its place in `edges`.
Graph graph_from(const std::vector<Text>& names, nb::handle edges) {
    Graph graph{Indices(names.size(), 0), {}};
    for (nb::handle given : edges) {
        const auto fields = nb::cast<nb::tuple>(given);
        if (fields.size() != field_count) throw nb::type_error("expected an Edge");
        const auto field = [&](Field place) { return fields[std::size_t{place}]; };
        Edge edge{node_from(field(parent), graph.nodes()), node_from(field(child), graph.nodes()),
                  count_of(graph.edges), static_cast<bool>(nb::bool_(field(fixed)))};
        edge.length = value_from(field(length));
        edge.gamma = value_from(field(gamma));
        graph.taxon[edge.parent] = none;
        graph.edges.push_back(edge);
    }
    const Indices cycle = find_cycle(graph);
    for (Index node : cycle) {
        if (!names[node].empty()) throw Fault("cycle_through", names[node]);
    }
    if (!cycle.empty()) throw Fault("cycle");
    return graph;
}

// A network as it was given, with its leaves' taxa.
struct Given {
    Given(nb::handle node_names, nb::handle edges) : names(node_names) {
        if (names.all().empty()) throw Fault("no_nodes");
        require_size(names.all().size(), nb::len(edges), host.limits);
        graph = graph_from(names.all(), edges);
        for (Index node = 0; node < graph.nodes(); ++node) {
            if (graph.taxon[node] != none && names.all()[node].empty()) throw Fault("unnamed_leaf");
        }
        for (Text name : names.all()) {
            const Text found = find_non_text(name);
            if (!found.empty()) throw Fault("name_not_text", found);
        }
        taxa.rank(graph, names.all());
    }

    nb::object taxon_names() const {
        return to_tuple(taxa.sets()[0], [&](Index taxon) { return to_str(taxa.name(taxon)); });
    }

    const Host host = current_host();
    const Renaming no_renaming{};
    Texts names;
    Graph graph;
    Taxa taxa{host, no_renaming};
};

std::string without(Text text, Text mark) {
    std::string rest;
    for (std::size_t at = text.find(mark); at != Text::npos; at = text.find(mark)) {
        rest += text.substr(0, at);
        text.remove_prefix(at + mark.size());
    }
    return rest.append(text);
}

nb::object edge_fields(const Edge& edge, const nb::object& its_support,
                       const nb::object& its_comments) {
    return nb::make_tuple(edge.parent, edge.child, to_float(edge.length), its_support,
                          to_float(edge.gamma), its_comments, edge.fixed);
}

// With the supports and comments that the edges' sources have among those `given`.
nb::object edges_of(const Graph& graph, const nb::tuple& given) {
    return to_list(graph.edges, [&](const Edge& edge) {
        if (edge.source == none) return edge_fields(edge, nb::none(), to_str(""));
        const auto source = nb::borrow<nb::tuple>(given[edge.source]);
        return edge_fields(edge, nb::borrow(source[std::size_t{support}]),
                           nb::borrow(source[std::size_t{comments}]));
    });
}

// Between the edges' flags and a Network's `defining`.
void mark_defining(Graph& graph, const nb::dict& parents) {
    Indices parent_of(graph.nodes(), none);
    for (const auto [hybrid, above] : parents) {
        parent_of[node_from(hybrid, graph.nodes())] = node_from(above, graph.nodes());
    }
    for (Edge& edge : graph.edges) {
        edge.defining = parent_of[edge.child] == edge.parent;
        if (edge.defining) parent_of[edge.child] = none;
    }
}

nb::dict defining_in(const Graph& graph) {
    nb::dict parents;
    for (const Edge& edge : graph.edges) {
        if (edge.defining) parents[to_int(edge.child)] = edge.parent;
    }
    return parents;
}

nb::object parse(nb::handle text) {
    const Host host = current_host();
    Texts texts;
    Parser parser(host, true, true);
    parser.parse(texts.add(text));
    const auto to_edge = [&](const Edge& edge) {
        const Occurrence& own = parser.occurrences()[edge.source];
        return edge_fields(edge, to_float(own.support), to_str(without(own.comments, fixed_mark)));
    };
    const nb::dict tags;
    for (const auto& [node, tag] : parser.hybrids) tags[to_int(node)] = to_str(tag);
    const Occurrence& root = parser.occurrences()[0];
    return nb::make_tuple(to_tuple(parser.names, to_str), to_list(parser.graph.edges, to_edge),
                          to_float(root.length),
                          to_str(without(without(root.comments, roots_mark), fixed_mark)), tags,
                          defining_in(parser.graph));
}

nb::object normal_form(nb::handle names, const nb::tuple& edges, const nb::dict& defining,
                       nb::handle form, nb::handle view) {
    Graph given = graph_from(Texts(names).all(), edges);
    mark_defining(given, defining);
    Normaliser normaliser;
    const Graph& normal = normaliser.normalise(given, form_from(form), view_from(view));
    if (&normal == &given) return nb::none();
    return nb::make_tuple(to_list(normaliser.origins(), to_int),
                          to_list(normaliser.split(), to_int), edges_of(normal, edges),
                          defining_in(normal));
}

nb::object simplify(nb::handle names, const nb::tuple& edges, const nb::dict& defining,
                    nb::handle simplification) {
    Given given(names, edges);
    mark_defining(given.graph, defining);
    const NamedSimplification wanted = simplification_from(simplification);
    Indices kept;
    for (Index taxon : given.taxa.sets()[0]) {
        kept.push_back(wanted.keeps(given.taxa.name(taxon)) ? count_of(kept) : none);
    }
    Simplifier simplifier;
    const Graph& part = simplifier.simplify(given.graph, wanted, kept, Form::normal, View::rooted);
    const auto to_origin = [](Index node) { return node == none ? nb::none() : to_int(node); };
    return nb::make_tuple(to_list(simplifier.origins(), to_origin), edges_of(part, edges),
                          defining_in(part));
}

nb::object canonical(nb::handle names, nb::handle edges, nb::handle form_name,
                     nb::handle view_name) {
    const Given given(names, edges);
    const View view = view_from(view_name);
    Normaliser normaliser;
    const Graph& normal = form_name.is_none()
                              ? given.graph
                              : normaliser.normalise(given.graph, form_from(form_name), view);
    Canonicaliser canonicaliser(given.host);
    std::string shape;
    canonicaliser.canonicalise(normal, view).append_shape(shape);
    return nb::make_tuple(given.taxon_names(), to_bytes(shape),
                          to_list(canonicaliser.order(), to_int));
}

}  // namespace

void bind_networks(nb::module_& module) {
    using nb::arg;
    module.def("parse", parse);
    module.def("check",
               [](nb::handle names, nb::handle edges) { const Given given(names, edges); });
    module.def("normal_form", normal_form);
    module.def("simplify", simplify);
    module.def("canonical", canonical, arg("names"), arg("edges"), arg("form").none(), arg("view"));
}

}  // namespace phylodb::python
