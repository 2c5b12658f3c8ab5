#include "identify.hpp"

#include <tuple>

namespace phylodb {

Identifier::Identifier(const Host& host, const Renaming& renaming, Request request)
    : taxa(host, renaming),
      host_(host),
      request_(std::move(request)),
      parser_(host, request_.values_in || request_.simplification,
              request_.values_in && !request_.only_gammas),
      canonicaliser_(host),
      other_view_(host) {}

Index Identifier::identify(Text text) {
    parser_.parse(text);
    const Graph& graph = parser_.graph;
    taxa.look_up(parser_.graph, parser_.names);
    if (request_.simplification) simplify(*request_.simplification);
    const Index taxon_set = taxa.rank(parser_.graph);
    const Form form = request_.form;
    const Graph* normal = nullptr;
    Topology* topology = nullptr;
    std::optional<View> last_view;
    const auto canonicalise = [&](View view) {
        if (last_view == view) return topology;
        last_view = view;
        normal = &normaliser_.normalise(graph, form, view);
        return topology = &canonicaliser_.canonicalise(*normal, view);
    };

    // A shape says where it ends, so these parts cannot run into one another.
    signature_ = bytes_of(&taxon_set, 1);
    canonicalise(View::rooted)->append_shape(signature_);
    const std::size_t rooted_end = signature_.size();
    const bool is_stated =
        request_.with_semidirected &&
        std::any_of(graph.edges.begin(), graph.edges.end(), [](const Edge& e) { return e.fixed; });
    if (is_stated) canonicalise(View::semidirected)->append_shape(signature_);

    const Index number = seen_.number(signature_);
    places_.resize(seen_.size(), none);
    if (places_[number] == none) {
        Identity identity{taxon_set,
                          signature_.substr(sizeof taxon_set, rooted_end - sizeof taxon_set),
                          signature_.substr(rooted_end)};
        if (request_.with_semidirected && !is_stated)
            identity.semidirected = semidirected_shape(*topology, identity.rooted);
        places_[number] = count_of(identities);
        identities.push_back(std::move(identity));
    }
    if (const std::optional<View> view = request_.values_in) {
        canonicalise(*view);
        values.add_hybrid_gammas(*normal, canonicaliser_.order());
        if (!request_.only_gammas)
            values.add_others(*normal, *topology, *view, parser_.occurrences());
    }
    return places_[number];
}

// A posterior has the same topologies in batch after batch, so each thread remembers some.
std::string Identifier::semidirected_shape(Topology& rooted, const std::string& shape) {
    constexpr std::size_t most_bytes = 4'000'000;
    thread_local struct {
        Interner shapes;
        std::vector<std::string> semidirected;
        std::size_t bytes = 0;
        std::tuple<Form, std::size_t, std::size_t> conditions;
    } known;
    const std::tuple conditions(request_.form, host_.limits.search_steps,
                                host_.limits.search_depth);
    if (known.bytes > most_bytes || known.conditions != conditions) known = {{}, {}, 0, conditions};
    const Index number = known.shapes.number(shape);
    known.semidirected.resize(known.shapes.size());
    if (known.semidirected[number].empty()) {
        known.bytes += 2 * shape.size();
        rooted.list_parents();
        std::string found;
        other_view_.semidirected(rooted, request_.form).append_shape(found);
        known.semidirected[number] = std::move(found);
    }
    return known.semidirected[number];
}

void Identifier::simplify(const NamedSimplification& wanted) {
    for (Index taxon = count_of(kept_taxa_); taxon < taxa.size(); ++taxon) {
        kept_taxa_.push_back(wanted.keeps(taxa.name(taxon)) ? taxon : none);
    }
    parser_.graph =
        simplifier_.simplify(parser_.graph, wanted, kept_taxa_, Form::normal, View::rooted);
}

}  // namespace phylodb
