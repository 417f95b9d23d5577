#pragma once

#include "linpoint/model.hpp"
#include "support/json.hpp"

namespace linpoint {

/// Adds the keys from `reduced_log_evidence` to `covariance`.
void add_posterior(Json& json, const Posterior& posterior, double weight);

}  // namespace linpoint
