#include "elements.hpp"

namespace phylodb {
namespace {

enum Tag : std::uint8_t { leaf_label, inner_label, root, tree, hybrid, incident, undirected };

}  // namespace

void Elements::append(const Topology& topology, Span coordinates, Indices& members) {
    ++owner_;
    if (multiset_ == Multiset::nested) return label_nodes(topology, coordinates, members);
    const bool extended = is_extended(multiset_);
    count_paths(topology, coordinates, counts_hybrids(multiset_));
    if (is_of_edges(multiset_)) return list_edges(topology, extended, members);
    for (Index node = extended ? topology.leaves() : 0; node < topology.nodes(); ++node) {
        const Vector& own = vectors_[node];
        members.push_back(member(elements_.number(bytes_of(own.data(), own.size()))));
    }
}

void Elements::label_nodes(const Topology& topology, Span coordinates, Indices& members) {
    of_node_.resize(topology.nodes());
    for (Index node = 0; node < topology.nodes(); ++node) {
        const bool is_leaf = node < topology.leaves();
        spare_.clear();
        if (is_leaf) spare_.push_back(coordinates[topology.taxon[node]]);
        for (Index child : topology.children[node]) spare_.push_back(of_node_[child]);
        std::sort(spare_.begin(), spare_.end());
        of_node_[node] = element(is_leaf ? leaf_label : inner_label, spare_);
        members.push_back(member(of_node_[node]));
    }
}

// The paths to hybrids take the coordinate after those of the taxa.
void Elements::count_paths(const Topology& topology, Span coordinates, bool extended) {
    const auto make_unit = [&](Vector& vector, Index coordinate) {
        vector.assign(words_, 0);
        vector[coordinate / 64] = Word{1} << coordinate % 64;
    };
    if (vectors_.size() < topology.nodes()) vectors_.resize(topology.nodes());
    make_unit(spare_, taxa_);
    std::size_t planes = 0;
    for (Index node = 0; node < topology.nodes(); ++node) {
        Vector& own = vectors_[node];
        own.clear();
        if (node < topology.leaves()) make_unit(own, coordinates[topology.taxon[node]]);
        for (Index child : topology.children[node]) add(own, vectors_[child]);
        if (extended && topology.is_hybrid(node)) add(own, spare_);
        planes += own.size() / words_;
        if (planes * taxa_ > limits_.mu_bits) throw Fault("mu_too_large");
    }
}

void Elements::list_edges(const Topology& topology, bool extended, Indices& members) {
    Indices& root_of = of_node_;
    topology.list_roots_of(root_of);
    for (Index node = extended ? topology.leaves() : 0; node < topology.nodes(); ++node) {
        const Vector& own = vectors_[node];
        if (topology.is_root(node) && !extended) members.push_back(member(element(root, own)));
        for (Index parent : topology.parents[node]) {
            if (root_of[node] == none) {
                const Tag into_hybrid = extended && root_of[parent] != none ? incident : hybrid;
                const Tag tag = topology.is_hybrid(node) ? into_hybrid : tree;
                // With the vector ahead, the root's says as much as the one behind.
                members.push_back(member(looks_back(topology, multiset_, root_of[parent])
                                             ? element(tag, own, vectors_[root_of[parent]])
                                             : element(tag, own)));
                continue;
            }
            spare_ = vectors_[root_of[node]];
            subtract(spare_, own);
            const auto [one, other] = std::minmax(own, spare_);
            members.push_back(member(element(undirected, one, other)));
        }
    }
}

void Elements::add(Vector& sum, const Vector& term) const {
    if (sum.size() < term.size()) sum.resize(term.size());
    for (std::size_t word = 0; word < words_; ++word) {
        Word carry = 0;
        for (std::size_t at = word; at < term.size() || carry != 0; at += words_) {
            if (at >= sum.size()) sum.resize(sum.size() + words_);
            const Word a = sum[at], b = at < term.size() ? term[at] : 0;
            sum[at] = a ^ b ^ carry;
            carry = (a & b) | (carry & (a ^ b));
        }
    }
}

// No coordinate of `term` is the larger one.
void Elements::subtract(Vector& rest, const Vector& term) const {
    std::size_t end = 0;
    for (std::size_t word = 0; word < words_; ++word) {
        Word borrow = 0;
        for (std::size_t at = word; at < rest.size(); at += words_) {
            const Word a = rest[at], b = at < term.size() ? term[at] : 0;
            rest[at] = a ^ b ^ borrow;
            borrow = (~a & b) | (borrow & ~(a ^ b));
            if (rest[at] != 0) end = std::max(end, at - word + words_);
        }
    }
    rest.resize(end);
}

Index Elements::element(Word tag, const Vector& one, const Vector& other) {
    spelling_.assign(1, one.size() << 8 | tag);
    spelling_.insert(spelling_.end(), one.begin(), one.end());
    spelling_.insert(spelling_.end(), other.begin(), other.end());
    return elements_.number(bytes_of(spelling_.data(), spelling_.size()));
}

// The number of the element's next repeat in the topology at hand.
Index Elements::member(Index element) {
    if (element == uses_.size()) uses_.emplace_back();
    Use& use = uses_[element];
    Index& next = use.owner == owner_ ? next_repeat_[use.last] : use.first;
    use.owner = owner_;
    if (next != none) return use.last = next;
    use.last = next = size();
    next_repeat_.push_back(none);
    return use.last;
}

}  // namespace phylodb
