#include "parser.hpp"

#include "annotations.hpp"
#include "numbers.hpp"

namespace phylodb {

void Parser::parse(Text text) {
    scanner_.scan(text);
    const auto& written = scanner_.occurrences;
    const auto& tags = scanner_.tags;
    const Lists& groups = tags_.hybrids();
    roles_.assign(written.size(), {});
    hybrids.clear();
    for (Index hybrid = 0; hybrid < groups.size(); ++hybrid) {
        for (Index tag : groups[hybrid]) roles_[tags[tag].occurrence] = {hybrid, tag};
        hybrids.emplace_back(none, tags[groups[hybrid][0]].text);
    }
    graph.taxon.clear();
    graph.edges.clear();
    names.clear();

    const bool joins_roots = written[0].has_children && contains(written[0].comments, roots_mark);
    for (Index place = joins_roots ? 1 : 0; place < written.size(); ++place) {
        const Occurrence& own = written[place];
        Role& role = roles_[place];
        const bool is_hybrid = role.hybrid != none;
        if (!is_hybrid || groups[role.hybrid][0] == role.tag) {
            if (!is_hybrid && own.name.empty() && !own.has_children) {
                scanner_.fail(own.offset, "unnamed_leaf");
            }
            role.node = graph.nodes();
            graph.taxon.push_back(0);
            names.push_back(own.name);
            if (is_hybrid) hybrids[role.hybrid].first = role.node;
        } else {
            role.node = hybrids[role.hybrid].first;
        }
        const Index parent = own.parent == none ? none : roles_[own.parent].node;
        if (joins_roots && is_hybrid && (parent == none || role.node == none)) {
            scanner_.fail(own.offset, "tagged_root", tags[role.tag].text);
        }
        if (own.has_children) graph.taxon[role.node] = none;
        if (parent != none) add_edge(place, parent);
        role.under = is_hybrid || parent == none ? role.hybrid : roles_[own.parent].under;
    }
    if (has_cycle(groups)) fail_for_cycle(groups);
    if (graph.nodes() > host_.limits.nodes) scanner_.fail(0, "too_large");
    if (with_gammas_) {
        mark_defining(groups);
        complete_gammas(groups);
    }
}

inline void Parser::add_edge(Index occurrence, Index parent) {
    const Occurrence& own = scanner_.occurrences[occurrence];
    Role& role = roles_[occurrence];
    role.edge = count_of(graph.edges);
    Edge& edge = graph.edges.emplace_back();
    edge.parent = parent;
    edge.child = role.node;
    edge.source = occurrence;
    edge.length = own.length;
    edge.gamma = own.gamma;
    if (own.comments.empty()) return;
    edge.fixed = contains(own.comments, fixed_mark);
    if (role.hybrid != none && std::isnan(own.gamma) && contains(own.comments, "gamma")) {
        const Text stated = annotation(own.comments, "gamma");
        if (is_number(stated)) edge.gamma = scanner_.gamma_in(stated, own.offset);
    }
}

// A hybrid that is a leaf has no children to write; its first occurrence counts.
void Parser::mark_defining(const Lists& groups) {
    for (Index hybrid = 0; hybrid < groups.size(); ++hybrid) {
        Index defining = scanner_.tags[groups[hybrid][0]].occurrence;
        for (Index tag : groups[hybrid]) {
            const Index occurrence = scanner_.tags[tag].occurrence;
            if (scanner_.occurrences[occurrence].has_children) defining = occurrence;
        }
        graph.edges[roles_[defining].edge].defining = true;
    }
}

// Where one edge into a hybrid lacks a gamma and the others have one, it gets the rest.
void Parser::complete_gammas(const Lists& groups) {
    for (Index hybrid = 0; hybrid < groups.size(); ++hybrid) {
        double given = 0;
        Index lacking = 0, last_lacking = none;
        for (Index tag : groups[hybrid]) {
            const Index edge = roles_[scanner_.tags[tag].occurrence].edge;
            if (std::isnan(graph.edges[edge].gamma)) {
                ++lacking;
                last_lacking = edge;
            } else {
                given += graph.edges[edge].gamma;
            }
        }
        // Rounded, so that the complement of 0.7 reads 0.3.
        if (lacking == 1 && given <= 1)
            graph.edges[last_lacking].gamma = round_to_15_places(1 - given);
    }
}

// Every cycle passes through hybrids, so it is enough to put those in order, from the bottom.
bool Parser::has_cycle(const Lists& groups) {
    const auto hybrid_above = [&](Index tag) {
        const Index parent = scanner_.occurrences[scanner_.tags[tag].occurrence].parent;
        return parent == none ? none : roles_[parent].under;
    };
    waiting_.assign(groups.size(), 0);
    for (Index tag : groups.items) {
        if (const Index above = hybrid_above(tag); above != none) ++waiting_[above];
    }
    ready_.clear();
    for (Index hybrid = 0; hybrid < groups.size(); ++hybrid) {
        if (waiting_[hybrid] == 0) ready_.push_back(hybrid);
    }
    for (Index next = 0; next < ready_.size(); ++next) {
        for (Index tag : groups[ready_[next]]) {
            const Index above = hybrid_above(tag);
            if (above != none && --waiting_[above] == 0) ready_.push_back(above);
        }
    }
    return ready_.size() < groups.size();
}

void Parser::fail_for_cycle(const Lists& groups) const {
    std::vector<bool> on_cycle(graph.nodes());
    for (Index node : find_cycle(graph)) on_cycle[node] = true;
    Index hybrid = 0;
    while (!on_cycle[hybrids[hybrid].first]) ++hybrid;
    const Tag& tag = scanner_.tags[groups[hybrid][0]];
    scanner_.fail(scanner_.occurrences[tag.occurrence].offset, "below_itself", tag.text);
}

}  // namespace phylodb
