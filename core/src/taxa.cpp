#include "taxa.hpp"

namespace phylodb {

void Taxa::look_up(Graph& graph, const std::vector<Text>& names) {
    for (Index node = 0; node < graph.nodes(); ++node) {
        if (graph.taxon[node] != none) graph.taxon[node] = taxon_of(names[node]);
    }
}

Index Taxa::rank(Graph& graph) {
    ++graphs_;
    Index distinct = 0;
    bool is_within_set = set_ != none;
    leaves_.clear();
    for (Index node = 0; node < graph.nodes(); ++node) {
        if (graph.taxon[node] == none) continue;
        leaves_.push_back(node);
        const Index taxon = graph.taxon[node];
        distinct += last_seen_[taxon] != graphs_ ? 1U : 0U;
        last_seen_[taxon] = graphs_;
        is_within_set = is_within_set && place_[taxon] != none;
    }
    if (!is_within_set || distinct != sets_[set_].size()) choose_set(graph);
    for (Index leaf : leaves_) graph.taxon[leaf] = place_[graph.taxon[leaf]];
    return set_;
}

inline Index Taxa::taxon_of(Text written) {
    const Index number = written_.number(written);
    if (number < taxon_of_written_.size() && taxon_of_written_[number] != none) {
        return taxon_of_written_[number];
    }
    taxon_of_written_.resize(written_.size(), none);
    const auto renamed = renaming_.find(written);
    const Text name = renamed == renaming_.end() ? written : renamed->second;
    if (name.empty()) throw Fault("unnamed_leaf");
    if (const Text found = find_non_text(name); !found.empty()) throw Fault("name_not_text", found);
    const Index taxon = is_surely_nfc(name) ? taxa_.number(name) : taxa_.number(host_.nfc(name));
    place_.resize(taxa_.size(), none);
    last_seen_.resize(taxa_.size(), 0);
    return taxon_of_written_[number] = taxon;
}

void Taxa::choose_set(const Graph& graph) {
    if (set_ != none) {
        for (Index taxon : sets_[set_]) place_[taxon] = none;
    }
    Indices members;
    for (Index leaf : leaves_) members.push_back(graph.taxon[leaf]);
    // Bytes of UTF-8 compare as their code points do.
    std::sort(members.begin(), members.end(), [&](Index a, Index b) { return name(a) < name(b); });
    members.erase(std::unique(members.begin(), members.end()), members.end());
    set_ = set_numbers_.number(bytes_of(members.data(), members.size()));
    if (set_ == sets_.size()) sets_.add_list(Span(members));
    for (Index place = 0; place < members.size(); ++place) place_[members[place]] = place;
}

}  // namespace phylodb
