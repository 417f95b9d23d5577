#pragma once

#include <string>

#include "linpoint/calibration.hpp"
#include "support/json.hpp"

namespace linpoint {

void to_json(Json& json, const Calibration& calibration);

/// A heading, and the offset and the response.
std::string calibration_lines(const Calibration& calibration, int degree);

}  // namespace linpoint
