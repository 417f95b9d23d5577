#include "output/input_report.hpp"

#include <fmt/format.h>

#include <cmath>

namespace linpoint {

Json sources_json(const std::vector<Source>& sources) {
  Json list = Json::array();
  for (const Source& source : sources) {
    Json& json = list.emplace_back();
    json["role"] = source.role;
    json["path"] = source.path;
    json["description"] = source.description;
    json["sha256"] = source.sha256.empty() ? Json() : Json(source.sha256);
  }
  return list;
}

std::string source_lines(const std::vector<Source>& sources) {
  std::string text;
  for (const Source& source : sources) {
    text += fmt::format("{:<12} {}\n{:<12} {}\n", source.role, source.path, "", source.description);
  }
  return text;
}

Json data_json(const Measurement& data, double length_factor) {
  Json json;
  json["s"] = times(data.s, length_factor);
  if (!data.ell.empty()) json["ell"] = data.ell;
  json["xi"] = data.xi;
  json["error"] = nullptr;
  for (std::size_t i = 0; i < data.covariance.rows(); ++i) {
    json["error"].push_back(std::sqrt(data.covariance(i, i)));
  }
  return json;
}

std::vector<double> times(std::vector<double> values, double factor) {
  for (double& value : values) value *= factor;
  return values;
}

}  // namespace linpoint
