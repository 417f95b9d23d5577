#pragma once

#include "linpoint/evidence.hpp"
#include "linpoint/fit.hpp"

namespace linpoint {

/// What a user should know before quoting a result, in plain words.
std::vector<std::string> diagnose(const FitResult& result);
std::vector<std::string> diagnose(const Ranking& ranking);

}  // namespace linpoint
