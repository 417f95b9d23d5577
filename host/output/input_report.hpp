#pragma once

#include <optional>
#include <string>
#include <vector>

#include "linpoint/measurement.hpp"
#include "support/json.hpp"

namespace linpoint {

Json sources_json(const std::vector<Source>& sources);
/// Two lines for each.
std::string source_lines(const std::vector<Source>& sources);

/// `s` times `length_factor`, `xi`, and `error` from the covariance if there is one.
Json data_json(const Measurement& data, double length_factor);

std::vector<double> times(std::vector<double> values, double factor);

/// The settings of a result, from the tables of its files, if it has any, and of its options.
template <class Files, class Settings>
Json settings_of(std::optional<Files> files, Settings options) {
  Json settings = files ? settings_json(options_of(*files)) : Json::object();
  settings.update(settings_json(options_of(options)));
  return settings;
}

}  // namespace linpoint
