#pragma once

#include "jobs/mixture.hpp"
#include "linpoint/evidence.hpp"
#include "linpoint/fit.hpp"

namespace linpoint {

/// What a user should know before quoting a result, in plain words.
std::vector<std::string> diagnose(const FitResult& result);
std::vector<std::string> diagnose(const Ranking& ranking);
/// `models` and `options` are those of the check.
std::vector<std::string> diagnose(const BasisCheck& check, const FittedModels& models,
                                  const FitOptions& options);

}  // namespace linpoint
