#pragma once

#include "linpoint/compare.hpp"
#include "linpoint/evidence.hpp"
#include "support/option.hpp"

namespace linpoint {

Options options_of(CompareOptions& compare);
/// Those of the options `names` that differ from their defaults.
std::vector<std::string> changed_among(CompareOptions compare,
                                       std::initializer_list<std::string_view> names);

Options options_of(ProblemFiles& files);
Options options_of(EvidenceOptions& evidence);

}  // namespace linpoint
