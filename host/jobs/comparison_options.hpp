#pragma once

#include "linpoint/compare.hpp"
#include "linpoint/evidence.hpp"
#include "support/option.hpp"

namespace linpoint {

Options options_of(CompareOptions& compare);
Options options_of(ProblemFiles& files);
Options options_of(EvidenceOptions& evidence);

}  // namespace linpoint
