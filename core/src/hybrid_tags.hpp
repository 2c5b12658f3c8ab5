// Which tagged occurrences are one hybrid, and which tags are only part of a taxon's name.
//
// A hybrid is written once for each parent, with the same tag (Cardona, Rosselló and Valiente
// 2008).
#pragma once

#include "interner.hpp"
#include "scanner.hpp"

namespace phylodb {

class HybridTags {
  public:
    explicit HybridTags(Scanner& scanner) : scanner_(scanner) {}

    // For each hybrid of the text just scanned, its places in `scanner.tags`, ascending.
    // The first occurrence of each gets the hybrid's name.
    const Lists& hybrids();

  private:
    Occurrence& written(Index tag) { return scanner_.occurrences[scanner_.tags[tag].occurrence]; }
    bool is_doubtful(Index tag);
    Span without_plain_names(Span group);
    void add_variants(Span group);
    void add(Span group);
    void unite(Span group);
    [[noreturn]] void fail_undefined(Index tag);

    Scanner& scanner_;
    Lists hybrids_, same_number_, variants_;
    Interner seen_;
    Indices class_of_, tagged_;
};

}  // namespace phylodb
