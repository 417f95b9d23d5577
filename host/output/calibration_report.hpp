#pragma once

#include <string>

#include "linpoint/calibration.hpp"
#include "linpoint/theory.hpp"
#include "support/json.hpp"

namespace linpoint {

void to_json(Json& json, const Calibration& calibration);

/// A heading, and the offset and the response.
std::string calibration_lines(const Calibration& calibration, int degree);

/// For a result that has a theory and is not calibrated.
std::string calibration_hint(const Theory& theory);

}  // namespace linpoint
