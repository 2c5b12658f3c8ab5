#include "hybrid_tags.hpp"

namespace phylodb {

const Lists& HybridTags::hybrids() {
    hybrids_.clear();
    if (scanner_.tags.empty()) return hybrids_;
    seen_.clear();
    class_of_.clear();
    for (const Tag& tag : scanner_.tags) class_of_.push_back(seen_.number(tag.number));
    same_number_.group(seen_.size(), count_of(class_of_), [&](Index i) { return class_of_[i]; });
    for (Index number = 0; number < same_number_.size(); ++number) {
        add_variants(without_plain_names(same_number_[number]));
    }
    for (Index hybrid = 0; hybrid < hybrids_.size(); ++hybrid) unite(hybrids_[hybrid]);
    return hybrids_;
}

bool HybridTags::is_doubtful(Index tag) {
    const Text letters = scanner_.tags[tag].letters;
    return !written(tag).name.empty() && !written(tag).has_children && letters != "H" &&
           letters != "R" && letters != "L" && letters != "LGT";
}

// Leaves such as `clone#1` are taxa, unless another occurrence needs them for a hybrid.
Span HybridTags::without_plain_names(Span group) {
    Index certain = 0, last_certain = none;
    for (Index tag : group) {
        if (is_doubtful(tag)) continue;
        ++certain;
        last_certain = tag;
    }
    if (certain == group.size()) return group;

    seen_.clear();
    class_of_.clear();
    Indices repeats(group.size());
    for (Index tag : group) {
        std::string spelling(scanner_.tags[tag].letters);
        class_of_.push_back(seen_.number(spelling.append("#").append(written(tag).name)));
        ++repeats[class_of_.back()];
    }
    tagged_.clear();
    for (Index place = 0; place < group.size(); ++place) {
        const Tag& tag = scanner_.tags[group[place]];
        const bool repeated = repeats[class_of_[place]] > 1;
        if (!is_doubtful(group[place]) || (repeated && (certain > 0 || is_digit(tag.number[0]))) ||
            (certain == 1 && scanner_.tags[last_certain].letters == tag.letters)) {
            tagged_.push_back(group[place]);
        } else {
            Text& name = written(group[place]).name;
            name = scanner_.taxon_name(scanner_.joined(name, tag.text));
        }
    }
    return Span(tagged_);
}

// `#H1` and `#LGT1` can be two hybrids, yet PhyloX's `#R1` and `#H1` are one.
void HybridTags::add_variants(Span group) {
    const auto& tags = scanner_.tags;
    const auto like_first = [&](Index tag) { return tags[tag].letters == tags[group[0]].letters; };
    if (std::all_of(group.begin(), group.end(), like_first)) return add(group);
    seen_.clear();
    class_of_.clear();
    for (Index tag : group) class_of_.push_back(seen_.number(tags[tag].letters));
    variants_.group(
        seen_.size(), group.size(), [&](Index i) { return class_of_[i]; },
        [&](Index i) { return group[i]; });
    for (Index variant = 0; variant < variants_.size(); ++variant) {
        if (variants_[variant].size() == 1) return add(group);
    }
    for (Index variant = 0; variant < variants_.size(); ++variant) add(variants_[variant]);
}

void HybridTags::add(Span group) {
    if (group.size() > 1) hybrids_.add_list(group);
    if (group.size() == 1 && !written(group[0]).has_children) fail_undefined(group[0]);
}

// Checks that the occurrences can be one node.
void HybridTags::unite(Span group) {
    const Text text = scanner_.tags[group[0]].text;
    bool is_defined = false;
    for (Index tag : group) {
        if (!written(tag).has_children) continue;
        if (is_defined) scanner_.fail(written(tag).offset, "defined_twice", text);
        is_defined = true;
    }
    Text name;
    for (Index tag : group) {
        const Text own = written(tag).name;
        if (name.empty()) name = own;
        if (own.empty() || own == name) continue;
        const std::string both = std::string(name).append(1, '\0').append(own);
        scanner_.fail(written(tag).offset, "two_names", text, both);
    }
    if (!is_defined && name.empty()) fail_undefined(group[0]);
    written(group[0]).name = name;
}

void HybridTags::fail_undefined(Index tag) {
    const Occurrence& only = written(tag);
    scanner_.fail(only.offset, only.name.empty() ? "never_defined" : "occurs_once",
                  scanner_.joined(only.name, scanner_.tags[tag].text));
}

}  // namespace phylodb
