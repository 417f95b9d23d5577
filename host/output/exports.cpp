#include "output/exports.hpp"

#include <algorithm>
#include <cctype>
#include <filesystem>
#include <set>

#include "jobs/checks.hpp"
#include "output/export_files.hpp"
#include "output/parse.hpp"

namespace linpoint {
namespace {

constexpr std::string_view kMark = "Exported by linpoint";

/// Whether the error allows for the truncation of the series, or has no series to truncate.
bool is_constraint(const Json& fit) {
  const Json& settings = fit.at("settings");
  if (fit.contains("calibration") || settings.at("basis") == "lcdm") return true;
  if (settings.at("basis") != "laguerre" || settings.value("basis_file", Json()).is_string())
    return false;
  const Json& components = fit.at("components");
  return std::all_of(components.begin(), components.end(), [&](const Json& component) {
    return component.at("degree") >= kConvergedDegree;
  });
}

std::vector<std::string> export_warnings(const Json& fit) {
  std::vector<std::string> warnings;
  if (!is_constraint(fit)) {
    warnings.emplace_back(
        "do not use this estimate as a constraint: its error leaves out the bias of its basis; "
        "repeat the fit with --basis lcdm, or with --calibrate");
  }
  for (const Json& warning : fit.at("warnings")) warnings.push_back(warning);
  return warnings;
}

/// Text with each run of digits as one 0.
std::string without_numbers(std::string text) {
  std::ranges::replace_if(
      text, [](unsigned char letter) { return std::isdigit(letter) != 0; }, '0');
  const auto both_zero = [](char a, char b) { return a == '0' && b == '0'; };
  text.erase(std::unique(text.begin(), text.end(), both_zero), text.end());
  return text;
}

void require_root(const char* option, const std::string& root) {
  if (!root.empty() && (std::filesystem::path(root).filename().empty() || root == "-")) {
    io::refuse("{} is '{}'; give the start of the files' names, such as results/cmass", option,
               root);
  }
}

}  // namespace

ExportFiles::ExportFiles(const Json& json, std::string name, bool force)
    : json_(json), name_(std::move(name)), force_(force), exported_{{}, export_warnings(json)} {}

std::string ExportFiles::mark() { return io::text("{} {}.", kMark, version()); }

std::string ExportFiles::heading() const {
  std::vector<std::string> notes{mark()};
  if (has_distance(json_, "separations")) notes.push_back(json_.at("distances").at("separations"));
  for (const std::string& warning : exported_.warnings) notes.push_back("Warning: " + warning);
  std::string lines;
  for (std::string& note : notes) {
    // A file's name may hold anything, and YAML and NumPy take only plain text everywhere.
    std::ranges::replace_if(
        note, [](unsigned char letter) { return letter < ' ' || letter > '~'; }, '?');
    lines += "# " + note + '\n';
  }
  return lines;
}

bool ExportFiles::is_earlier_export(const std::string& path, const std::string& start) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) return false;
  const std::string text = contents_of(path, 4096);
  const std::string first_line = text.substr(0, text.find('\n'));
  if (text == start || first_line.find(kMark) != std::string::npos) return true;

  // Release 0.1.0's variance and chain are bare numbers, known only by the file written before.
  static const std::set<std::string> unmarked{
      "# From linpoint 0.0.0. It assumes the fiducial r_LP/r_d = 0.0.", "0.0 0.0 DV_over_rs",
      "# D_V/r_d likelihood", "a0\ta_{0}"};
  const std::string form = without_numbers(first_line);
  const bool bare =
      without_numbers(text) == "0.0e-0\n" || without_numbers(text) == "0.0e+0\n" ||
      (path.ends_with(".txt") && text.starts_with("1 ") && !path.ends_with("_cov.txt"));
  const bool follows = std::exchange(after_unmarked_, unmarked.contains(form));
  return after_unmarked_ || (follows && bare);
}

OutputFile& ExportFiles::open(const std::string& option, const std::string& path,
                              const std::string& start) {
  exported_.paths.push_back(path);
  check_distinct({&name_, 1}, exported_.paths);
  check_spares_inputs(json_, name_, {path});
  if (std::error_code ignored; !std::filesystem::exists(path, ignored)) {
    after_unmarked_ = false;
  } else if (!force_ && !is_earlier_export(path, start)) {
    io::refuse("{} would replace {}, which no export wrote; choose another name, or give --force",
               option, path);
  }
  OutputFile& file = files_.emplace_back(path, option);
  file.write(start);
  return file;
}

void ExportFiles::note_leftover(const std::string& path) {
  if (std::error_code ignored; std::filesystem::exists(path, ignored)) leftovers_.push_back(path);
}

Exported ExportFiles::commit() {
  for (OutputFile& file : files_) file.commit();
  for (const std::string& path : leftovers_) {
    exported_.warnings.push_back(io::text(
        "{} is not of this fit, which has no such file; remove it or use another name", path));
  }
  return exported_;
}

Exported export_fit(const SavedResult& fit, const ExportOptions& options, const RunOptions& run) {
  if (options.getdist.empty() && options.cobaya.empty()) {
    io::refuse("there is nothing to write; give --getdist ROOT or --cobaya ROOT");
  }
  if (options.getdist.empty() && options.samples) {
    io::refuse("--samples is the length of a chain; add --getdist ROOT, or leave it out");
  }
  require_root("--getdist", options.getdist);
  require_root("--cobaya", options.cobaya);
  const std::uint64_t samples = options.samples.value_or(kDefaultChainSamples);
  require_within("--samples", static_cast<double>(samples), kChainSamples);
  return with_saved_fit(fit, [&](const Json& json) {
    if (json.at("r_lp").is_null()) {
      io::refuse("no sample of {} has a feature, so there is nothing to export", fit.name);
    }
    ExportFiles files(json, fit.name, options.force);
    if (!options.cobaya.empty()) write_cobaya(files, options.cobaya, run);
    if (!options.getdist.empty()) write_getdist(files, options.getdist, samples, run);
    return files.commit();
  });
}

}  // namespace linpoint
