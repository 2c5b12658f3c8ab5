// What summarises many samples on one set of taxa.
#include "median.hpp"
#include "path_counts.hpp"
#include "sample_pool.hpp"
#include "shapes.hpp"

namespace phylodb::python {
namespace {

void require(bool holds) {
    if (!holds) throw nb::value_error("an array does not fit the topologies");
}

// The items of any contiguous array, for as long as this lives.
template <class Item>
class Items {
  public:
    explicit Items(nb::handle array) {
        if (PyObject_GetBuffer(array.ptr(), &view_, PyBUF_C_CONTIGUOUS) != 0)
            nb::raise_python_error();
    }
    Items(const Items&) = delete;
    Items& operator=(const Items&) = delete;
    ~Items() { PyBuffer_Release(&view_); }

    std::size_t size() const { return static_cast<std::size_t>(view_.len) / sizeof(Item); }
    const Item* from(std::size_t start, std::size_t count) const {
        require(start <= size() && count <= size() - start);
        return static_cast<const Item*>(view_.buf) + start;
    }
    Item operator[](std::size_t place) const { return *from(place, 1); }

  private:
    Py_buffer view_{};
};

void read_for(const SamplePool& pool, Text shape, Topology& topology) {
    topology.read(shape);
    require(topology.leaves() == pool.sets.empty() && topology.taxa() == topology.leaves());
}

nb::object add(SamplePool& pool, nb::handle new_shapes, nb::handle topology_numbers,
               nb::handle sample_weights, nb::handle values) {
    const Texts shapes(new_shapes);
    pool.shapes.insert(pool.shapes.end(), shapes.all().begin(), shapes.all().end());
    const Items<Index> numbers(topology_numbers);
    const Items<double> weights(sample_weights), lengths(values.attr("lengths")),
        gammas(values.attr("gammas")), heights(values.attr("heights"));
    const Items<std::uint8_t> defining(values.attr("defining"));
    Indices patterns;
    {
        const nb::gil_scoped_release released;
        Topology topology;
        for (std::size_t sample = 0, edge = 0, node = 0; sample < numbers.size(); ++sample) {
            read_for(pool, pool.shapes.at(numbers[sample]), topology);
            const Index edges = topology.edges(), nodes = topology.nodes();
            patterns.push_back(pool.add(numbers[sample], topology, weights[sample],
                                        {lengths.from(edge, edges), gammas.from(edge, edges),
                                         heights.from(node, nodes), defining.from(edge, edges)}));
            edge += edges;
            node += nodes;
        }
    }
    return to_buffer(patterns);
}

nb::object count(SamplePool& pool, nb::handle is_major) {
    std::vector<ClusterSums> clusters;
    std::vector<Event> events;
    pool.count(Items<std::uint8_t>(is_major).from(0, pool.as_read.size()), current_host(), clusters,
               events);
    return nb::make_tuple(to_buffer(clusters), to_buffer(events));
}

nb::object locate(SamplePool& pool, nb::handle is_major, const nb::list& wanted) {
    Indices clusters;
    for (nb::handle cluster : wanted) clusters.push_back(nb::cast<Index>(cluster));
    return to_buffer(pool.locate(Items<std::uint8_t>(is_major).from(0, pool.as_read.size()),
                                 clusters, current_host()));
}

nb::object follow(SamplePool& pool, nb::handle shape, nb::handle is_major) {
    Topology topology;
    read_for(pool, Texts().add(shape), topology);
    HybridEdges edges;
    edges.list(topology);
    const Items<std::uint8_t> given(is_major);
    const std::uint8_t* flags = given.from(0, edges.into.items.size());
    const std::vector<double> lengths(topology.edges(), missing);
    MajorTree& tree = pool.tree;
    tree.follow(topology, flags, lengths.data());
    std::vector<Event> events;
    tree.append_events(topology, flags, lengths.data(), events);
    nb::list nodes;
    for (Index node = 0; node < topology.nodes(); ++node) {
        const Index clade = tree.clade(node);
        nodes.append(!tree.is_on_tree(node)
                         ? nb::object(nb::none())
                         : nb::make_tuple(clade, tree.place(node).branch, tree.is_end(node)));
    }
    return nb::make_tuple(nodes, to_buffer(events));
}

nb::object taxon_set(const SamplePool& pool, Index set) {
    require(set < pool.sets.size());
    return to_bytes(pool.sets.bytes(set));
}

nb::object likeness(const SamplePool& pool, nb::handle many, Index other) {
    const Items<Index> sets(many);
    std::vector<double> found(sets.size());
    for (std::size_t place = 0; place < sets.size(); ++place) {
        require(std::max(sets[place], other) < pool.sets.size());
        found[place] = pool.sets.likeness(sets[place], other);
    }
    return to_buffer(found);
}

// Tokens are sums modulo 2^64, so path counts with many factors of 2 would hash alike.
bool has_huge_path_counts(const Topology& topology) {
    constexpr std::size_t safe_bits = 32;
    return topology.edges() >= topology.nodes() + safe_bits / 2 &&
           path_count_bits(topology, safe_bits) > safe_bits;
}

MeanDistance mean_distance(nb::handle metric, const Texts& shapes, nb::handle sample_shares) {
    const Host host = current_host();
    const Multiset multiset = multiset_from(metric);
    const Items<double> shares(sample_shares);
    MeanDistance distance(multiset, std::nullopt);
    Index taxa = 0;
    bool is_huge = false;
    const auto add_sample = [&](const Topology& topology, Index place) {
        if (place == 0) taxa = topology.taxa();
        require(topology.taxa() == taxa);
        distance.add(topology, shares[place]);
        is_huge = is_huge || has_huge_path_counts(topology);
    };
    for_each_topology(shapes, host, add_sample);
    if (!is_huge) return distance;
    distance = MeanDistance(multiset, Elements(multiset, taxa, host.limits));
    for_each_topology(shapes, host, add_sample);
    return distance;
}

nb::object mean_distances(nb::handle metric, nb::handle sample_shapes, nb::handle shares) {
    const Texts shapes(sample_shapes);
    MeanDistance distance = mean_distance(metric, shapes, shares);
    std::vector<double> means;
    for_each_topology(shapes, current_host(), [&](const Topology& topology, Index) {
        means.push_back(distance.to(topology));
    });
    return to_buffer(means);
}

nb::object medians(nb::handle view, nb::handle metric, nb::handle sample_shapes, nb::handle shares,
                   std::size_t budget) {
    const Host host = current_host();
    const Texts shapes(sample_shapes);
    bool with_bubbles = false;
    MeanDistance distance = mean_distance(metric, shapes, shares);
    for_each_topology(shapes, host, [&](const Topology& topology, Index) {
        with_bubbles = with_bubbles || topology.has_parallel_edges();
    });
    MedianSearch search(distance, view_from(view), with_bubbles, budget, host);
    std::vector<Median> found;
    {
        const nb::gil_scoped_release released;
        found = search.run(shapes.all());
    }
    return to_list(found, [](const Median& each) {
        return nb::make_tuple(to_bytes(each.shape), each.distance, each.is_settled);
    });
}

}  // namespace

void bind_consensus(nb::module_& module) {
    nb::class_<SamplePool>(module, "SamplePool")
        .def("__init__", [](SamplePool* pool, nb::handle view,
                            Index taxa) { new (pool) SamplePool(view_from(view), taxa); })
        .def("add", add)
        .def("count", count)
        .def("locate", locate)
        .def("follow", follow)
        .def("taxon_set", taxon_set)
        .def("likeness", likeness)
        .def("patterns", [](const SamplePool& pool) { return to_buffer(pool.patterns); })
        .def("as_read", [](const SamplePool& pool) { return to_buffer(pool.as_read); })
        .def("gammas", [](const SamplePool& pool) { return to_buffer(pool.gammas); })
        .def("sample_gammas", [](const SamplePool& pool) { return to_buffer(pool.sample_gammas); })
        .def("lengths", [](const SamplePool& pool) { return to_buffer(pool.lengths); })
        .def("chosen",
             [](const SamplePool& pool) {
                 return nb::make_tuple(pool.chosen[0], pool.chosen[1], pool.chosen[2]);
             })
        .def_ro("has_clock", &SamplePool::has_clock);
    module.def("mean_distances", mean_distances);
    module.def("medians", medians);
}

}  // namespace phylodb::python
