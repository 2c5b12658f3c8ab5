// phylodb._core. phylodb/_core.pyi gives the types and meanings of its functions.
#include "python.hpp"

NB_MODULE(_core, module) {
    using namespace phylodb::python;
    // Python does not free all that is left when it exits, and that is no news to a user.
    nb::set_leak_warnings(false);
    bind_distances(module);
    bind_host(module);
    bind_consensus(module);
    bind_lines(module);
    bind_networks(module);
    bind_samples(module);
    bind_search(module);
    bind_topologies(module);
}
