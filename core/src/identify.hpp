// From many Newick texts to their distinct topologies.
#pragma once

#include <optional>

#include "canonical.hpp"
#include "parser.hpp"
#include "simplify.hpp"
#include "taxa.hpp"
#include "values.hpp"

namespace phylodb {

struct Request {
    Form form = Form::normal;
    bool with_semidirected = false;
    std::optional<View> values_in;
    std::optional<NamedSimplification> simplification = std::nullopt;
    // Of the values, only the hybrids' gammas, which spares converting the lengths.
    bool only_gammas = false;
};

// A distinct sample. Its rooted topology settles the other, unless directions were stated.
struct Identity {
    Index taxon_set;
    std::string rooted, semidirected;
};

class Identifier {
  public:
    Identifier(const Host& host, const Renaming& renaming, Request request);

    // The text's place in `identities`. After a Fault, other texts can still follow.
    Index identify(Text text);

    std::vector<Identity> identities;
    Taxa taxa;
    // Of each text without a fault, if they were asked for.
    Values values;

  private:
    void simplify(const NamedSimplification& wanted);
    std::string semidirected_shape(Topology& rooted, const std::string& shape);

    const Host& host_;
    Request request_;
    Simplifier simplifier_;
    Indices kept_taxa_;
    Parser parser_;
    Normaliser normaliser_;
    Canonicaliser canonicaliser_, other_view_;
    Interner seen_;
    // The place of each of those, or `none` if the search for its other view was given up.
    Indices places_;
    std::string signature_;
};

}  // namespace phylodb
