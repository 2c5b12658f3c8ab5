// Samples on one set of taxa, gathered by pattern: a topology with a choice of major edges.
#pragma once

#include <string>

#include "host.hpp"
#include "major_tree.hpp"

namespace phylodb {

// One sample's values, in the order of its topology's edges and nodes.
struct SampleValues {
    const double *lengths, *gammas, *heights;
    const std::uint8_t* defining;
};

// A weighted sum that passes over missing values.
struct Mean {
    double sum = 0, weight = 0;

    void add(double value, double its_weight) {
        if (std::isnan(value)) return;
        sum += value * its_weight;
        weight += its_weight;
    }
    double value() const { return weight > 0 ? sum / weight : missing; }
};

struct Pattern {
    double weight;
    std::size_t first_slot, first_edge, topology;
};

// Of each set of taxa, as a cluster of the major trees.
struct ClusterSums {
    double weight = 0;
    Mean length;
};

class SamplePool {
  public:
    SamplePool(View view, Index taxa) : sets(taxa), tree(sets, view) {}

    // Returns the sample's pattern. `topology` is `shapes[number]`.
    Index add(Index number, const Topology& topology, double weight, const SampleValues& values);

    // `is_major` has a flag for each slot of each pattern, as `as_read` has.
    void count(const std::uint8_t* is_major, const Host& host, std::vector<ClusterSums>& clusters,
               std::vector<Event>& events);
    // For each of these clusters and each pattern, the node at the lower end of its branch, or
    // 0xFFFF.
    std::vector<std::uint16_t> locate(const std::uint8_t* is_major, const Indices& clusters,
                                      const Host& host);

    TaxonSets sets;
    MajorTree tree;
    std::vector<std::string> shapes;
    std::vector<Pattern> patterns;
    // For each slot, and for each edge, of each pattern.
    std::vector<std::uint8_t> as_read;
    std::vector<Mean> gammas, lengths;
    // For each slot of each sample.
    std::vector<double> sample_gammas;
    // How many hybrids got their major edge in each way of `Chosen`.
    std::size_t chosen[3] = {0, 0, 0};
    // Whether in every sample each edge is as long as the heights of its ends differ.
    bool has_clock = true;

  private:
    void sort_parallel_edges(const Topology& topology, const SampleValues& values);
    void follow(const Pattern& pattern, const std::uint8_t* is_major);

    Interner seen_;
    HybridEdges edges_;
    // The sample's edge for each of its pattern's.
    Indices given_;
    Topology topology_;
    std::string signature_;
    std::vector<double> mean_lengths_;
};

}  // namespace phylodb
