#include "sample_pool.hpp"

#include <numeric>

#include "major_edges.hpp"

namespace phylodb {
namespace {

bool fits_clock(const Topology& topology, const SampleValues& values) {
    // Files round their lengths.
    const double tolerance = 0.005 * values.heights[topology.nodes() - 1];
    const Lists& children = topology.children;
    for (Index node = topology.leaves(); node < topology.nodes(); ++node) {
        for (Index e = children.starts[node]; e < children.starts[node + 1]; ++e) {
            const double drop = values.heights[node] - values.heights[children.items[e]];
            if (!(std::fabs(drop - values.lengths[e]) <= tolerance)) return false;
        }
    }
    return true;
}

}  // namespace

Index SamplePool::add(Index number, const Topology& topology, double weight,
                      const SampleValues& values) {
    edges_.list(topology);
    sort_parallel_edges(topology, values);
    signature_ = bytes_of(&number, 1);
    for (Index node = 0; node < topology.nodes(); ++node) {
        if (!topology.is_hybrid(node)) continue;
        const MajorEdge major = major_edge(
            edges_.into[node], [&](Index e) { return values.gammas[e]; },
            [&](Index e) { return values.defining[e] != 0; });
        ++chosen[static_cast<std::size_t>(major.chosen)];
        for (Index e : edges_.into[node]) signature_ += static_cast<char>(given_[e] == major.edge);
    }
    const Index found = seen_.number(signature_);
    if (found == patterns.size()) {
        patterns.push_back({0, as_read.size(), lengths.size(), number});
        as_read.insert(as_read.end(), signature_.begin() + sizeof number, signature_.end());
        gammas.resize(as_read.size());
        lengths.resize(lengths.size() + topology.edges());
    }
    Pattern& pattern = patterns[found];
    pattern.weight += weight;
    Mean* gamma = gammas.data() + pattern.first_slot;
    for (Index e : edges_.into.items) {
        gamma++->add(sample_gammas.emplace_back(values.gammas[given_[e]]), weight);
    }
    for (Index e = 0; e < topology.edges(); ++e) {
        lengths[pattern.first_edge + e].add(values.lengths[given_[e]], weight);
    }
    has_clock = has_clock && fits_clock(topology, values);
    return found;
}

// By falling gamma, since only the writing gave them their order.
void SamplePool::sort_parallel_edges(const Topology& topology, const SampleValues& values) {
    given_.resize(topology.edges());
    std::iota(given_.begin(), given_.end(), 0);
    const auto rank = [&](Index e) {
        return std::pair(std::fmax(values.gammas[e], -1), values.defining[e]);
    };
    for (Index node = 0; node < topology.nodes(); ++node) {
        const Span edges = edges_.into[node], parents = topology.parents[node];
        for (Index start = 0, end = 0; start < edges.size(); start = end) {
            while (end < edges.size() && parents[end] == parents[start]) ++end;
            const auto first = given_.begin() + edges[start];
            std::sort(first, first + (end - start),
                      [&](Index a, Index b) { return rank(a) > rank(b); });
        }
    }
}

void SamplePool::follow(const Pattern& pattern, const std::uint8_t* is_major) {
    topology_.read(shapes[pattern.topology]);
    mean_lengths_.resize(topology_.edges());
    for (Index e = 0; e < topology_.edges(); ++e) {
        mean_lengths_[e] = lengths[pattern.first_edge + e].value();
    }
    tree.follow(topology_, is_major + pattern.first_slot, mean_lengths_.data());
}

void SamplePool::count(const std::uint8_t* is_major, const Host& host,
                       std::vector<ClusterSums>& clusters, std::vector<Event>& events) {
    for (Index number = 0; number < patterns.size(); ++number) {
        host.checkpoint();
        const Pattern& pattern = patterns[number];
        follow(pattern, is_major);
        tree.for_each_branch([&](Index cluster, Index, double length) {
            if (cluster >= clusters.size()) clusters.resize(sets.size());
            clusters[cluster].weight += pattern.weight;
            clusters[cluster].length.add(length, pattern.weight);
        });
        const std::size_t first = events.size();
        tree.append_events(topology_, is_major + pattern.first_slot, mean_lengths_.data(), events);
        for (std::size_t at = first; at < events.size(); ++at) events[at].pattern = number;
    }
    clusters.resize(sets.size());
}

std::vector<std::uint16_t> SamplePool::locate(const std::uint8_t* is_major, const Indices& clusters,
                                              const Host& host) {
    Indices column(sets.size(), none);
    for (Index place = 0; place < clusters.size(); ++place) column.at(clusters[place]) = place;
    std::vector<std::uint16_t> nodes(patterns.size() * clusters.size(), 0xFFFF);
    for (std::size_t number = 0; number < patterns.size(); ++number) {
        host.checkpoint();
        follow(patterns[number], is_major);
        tree.for_each_branch([&](Index cluster, Index node, double) {
            if (cluster >= column.size() || column[cluster] == none) return;
            if (node == topology_.nodes()) return;
            nodes[column[cluster] * patterns.size() + number] = static_cast<std::uint16_t>(node);
        });
    }
    return nodes;
}

}  // namespace phylodb
