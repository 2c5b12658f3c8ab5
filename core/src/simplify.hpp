// Leaves out of a network what is not to be counted: docs/simplifying.md.
#pragma once

#include <optional>
#include <set>
#include <string>

#include "normal_form.hpp"
#include "text.hpp"

namespace phylodb {

struct Simplification {
    double min_gamma = 0;
    bool major_tree = false, tree_of_blobs = false;
};

// A Simplification that also chooses taxa, by their names.
struct NamedSimplification : Simplification {
    using Names = std::set<std::string, std::less<>>;
    std::optional<Names> only;
    Names excluded;

    bool keeps(Text taxon) const {
        return (!only || only->count(taxon) > 0) && excluded.count(taxon) == 0;
    }
};

// Its results last until the next call. The default Simplification only restricts.
class Simplifier {
  public:
    // `new_taxon` has, for each taxon of the acyclic `given`, its new value, or `none` to drop it.
    // Nodes that lead to no taxon are allowed. Throws a Fault if no taxon is left.
    const Graph& simplify(const Graph& given, const Simplification& wanted,
                          const Indices& new_taxon, Form form, View view);

    // For each node of the result, the node of `given` that it stands for, or `none`.
    Indices origins() const;

  private:
    void delete_minor_edges(const Graph& given, const Simplification& wanted);
    void order_what_leads_to_taxa(const Graph& given, const Indices& new_taxon);
    Index lowest_stable_ancestor(const Graph& given);
    void keep_below(Index top, const Graph& given, const Indices& new_taxon);
    void contract_blobs(const Graph& normal);
    const Graph& normalise(Form form, View view);

    Normaliser normaliser_;
    Graph part_;
    // The edges into each node, and their gammas; a deleted edge is not `stays_`.
    Lists entering_;
    std::vector<double> gammas_;
    std::vector<std::uint8_t> stays_;
    // The nodes that lead to a taxon, each after its children, and each one's place among them.
    Indices order_, place_, waiting_, dominator_;
    Indices origins_;
    bool was_changed_ = false;
};

}  // namespace phylodb
