// The `key=value` pairs of BEAST comments such as `[&rate=0.1,hpd={1,2}]`.
#pragma once

#include "text.hpp"

namespace phylodb {

// The last value that the comments give to the key, without its quotes, or nothing.
Text annotation(Text comments, Text key);

}  // namespace phylodb
