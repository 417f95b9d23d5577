#pragma once

#include <deque>
#include <filesystem>
#include <string>
#include <utility>

#include "output/exports.hpp"
#include "support/json.hpp"
#include "support/output_file.hpp"
#include "support/refuse.hpp"

namespace linpoint {

/// The files of one export, which appear together.
class ExportFiles {
 public:
  /// Throws InputError unless `root` can start a file's name and `json`, of the fit, has a feature.
  ExportFiles(const SavedResult& fit, const Json& json, std::string root, std::string option)
      : root_(std::move(root)), option_(std::move(option)) {
    if (std::filesystem::path(root_).filename().empty() || root_ == "-") {
      io::refuse("{} is '{}'; give the start of the files' names, such as results/cmass", option_,
                 root_);
    }
    if (json.at("r_lp").is_null()) {
      io::refuse("no sample of {} has a feature, so there is nothing to export", fit.name);
    }
    inputs_.push_back(fit.name);
    for (const Json& input : json.at("inputs")) inputs_.push_back(input.at("path"));
  }

  /// Both throw InputError if that would replace the result or one of its inputs.
  OutputFile& open(const std::string& suffix) { return open_path(root_ + suffix); }
  OutputFile& open_beside(const std::string& name) {
    return open_path(std::filesystem::path(root_).replace_filename(name));
  }

  Exported commit(std::vector<std::string> warnings) {
    for (OutputFile& file : files_) file.commit();
    return {paths_, std::move(warnings)};
  }

 private:
  OutputFile& open_path(const std::string& path) {
    check_distinct(inputs_, {&path, 1});
    paths_.push_back(path);
    return files_.emplace_back(path, option_);
  }

  std::string root_;
  std::string option_;
  std::vector<std::string> inputs_;
  std::vector<std::string> paths_;
  std::deque<OutputFile> files_;
};

/// D_V/r_d times r_LP, which the fiducial theory fixes, for a fit with distances.
inline double distance_times_ruler(const Json& fit) {
  const Json& theory = fit.at("theory");
  return theory.at("d_v").get<double>() * theory.at("r_lp").get<double>() /
         theory.at("r_d").get<double>();
}

/// What the user of a fit's D_V/r_d must know.
inline std::vector<std::string> ruler_warnings(const Json& fit) {
  if (fit.at("distances").is_null() || fit.at("theory").at("spectrum") == "table") return {};
  return {
      "D_V/r_d rests on the r_LP/r_d of the built-in spectrum, which is over 1% below CAMB's; "
      "repeat the fit with --power-spectrum"};
}

}  // namespace linpoint
