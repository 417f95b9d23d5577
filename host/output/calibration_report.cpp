#include "output/calibration_report.hpp"

#include <fmt/format.h>

namespace linpoint {

void to_json(Json& json, const Calibration& calibration) {
  json["ruler"] = calibration.ruler;
  json["offset"] = calibration.offset;
  json["response"] = calibration.response;
  json["dilation"] = calibration.dilation;
  json["r_lp"] = calibration.r_lp;
}

std::string calibration_lines(const Calibration& calibration, int degree) {
  return fmt::format(
      "Calibration: degree {} finds {:.2f} where the theory has {:.2f}, and has a response of "
      "{:.2f}\n",
      degree, calibration.ruler + calibration.offset, calibration.ruler, calibration.response);
}

}  // namespace linpoint
