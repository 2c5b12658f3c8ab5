// Coverage-guided fuzzing of the core, from a text to all that is derived from it: `make fuzz`.
#include <cstdlib>

#include "classes.hpp"
#include "identify.hpp"
#include "stored_mu.hpp"
#include "tokens.hpp"

namespace phylodb {
namespace {

// Small budgets keep each run short, and bring the limits within the fuzzer's reach.
constexpr Limits limits{4'000, 400, 400, 200, 20'000, 20, 1U << 20};

void require(bool holds) {
    if (!holds) std::abort();
}

// Python hands the core whole characters only.
bool has_whole_characters(Text text) {
    int awaited = 0;
    for (const char sign : text) {
        const unsigned byte = byte_of(sign);
        if (byte > 0xF4 || ((byte & 0xC0U) == 0x80U) != (awaited > 0)) return false;
        awaited = awaited > 0 ? awaited - 1 : (byte >= 0xC0) + (byte >= 0xE0) + (byte >= 0xF0);
    }
    return awaited == 0;
}

void derive(const Topology& topology, View view) {
    const Traits traits = classify(topology, view);
    require((traits.hybrids == 0) == (traits.level == 0) || topology.edges() < topology.nodes());
    stored_mu(topology, view, limits);
    std::vector<Token> tokens;
    append_tokens(topology, view == View::rooted ? Multiset::mu : Multiset::edge_mu, tokens);
}

// The same graph, with its edges listed backwards, has the same shape.
void require_canonical(const Host& host, const Topology& topology, Text shape) {
    Graph graph = topology.graph();
    std::reverse(graph.edges.begin(), graph.edges.end());
    std::string again;
    Canonicaliser(host).canonicalise(graph, View::rooted).append_shape(again);
    require(again == shape);
}

void check(unsigned choice, Text text) {
    const Host host{limits};
    const Renaming renaming{{"1", "a"}};
    Request request{static_cast<Form>(choice % 3), true, std::nullopt};
    if ((choice & 4U) != 0)
        request.values_in = (choice & 8U) != 0 ? View::rooted : View::semidirected;
    Identifier identifier(host, renaming, request);
    try {
        const Index place = identifier.identify(text);
        require(identifier.identify(text) == place);
        const Identity& identity = identifier.identities[place];
        Topology topology;
        topology.read(identity.rooted);
        derive(topology, View::rooted);
        require_canonical(host, topology, identity.rooted);
        topology.read(identity.semidirected);
        derive(topology, View::semidirected);
    } catch (const Fault& fault) {
        require(fault.line + fault.column <= text.size() + 2);
    }
    // A fault leaves nothing behind that would spoil the next text.
    identifier.identify("((a,(b)#H1),(#H1,c));");
}

}  // namespace
}  // namespace phylodb

// The first byte chooses the form and the values; the rest is the text.
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
    if (size == 0) return -1;
    const phylodb::Text text(data + 1, size - 1);
    if (!phylodb::has_whole_characters(text)) return -1;
    phylodb::check(phylodb::byte_of(data[0]), text);
    return 0;
}
