#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "cli/figure.hpp"
#include "support/option.hpp"
#include "support/output_file.hpp"

namespace linpoint::cli {

Option json_option(std::string& path);

inline bool is_standard_output(const std::string& path) {
  return path == "-" || path == "/dev/stdout";
}

/// An empty path asks for nothing.
struct OutputPaths {
  std::string json;
  std::string plot = {};
  std::string table = {};
};

/// Where a command's result goes: to its files, the summary to standard output unless one of those
/// is there, and the warnings to standard error.
class ResultOutput {
 public:
  /// Both throw InputError if a path cannot be written.
  explicit ResultOutput(const OutputPaths& paths);
  explicit ResultOutput(const std::string& json_path) : ResultOutput(OutputPaths{json_path}) {}

  template <class Result>
  void deliver(const Result& result) {
    std::string table;
    if constexpr (requires { table_text(result); }) {
      if (table_) table = table_text(result);
    }
    deliver(json_ || figure_ ? json_text(result) : "", summary_text(result), result.warnings,
            table);
  }
  void deliver(const std::string& json, const std::string& summary,
               const std::vector<std::string>& warnings, const std::string& table = {});

 private:
  std::optional<OutputFile> json_;
  std::optional<OutputFile> table_;
  std::optional<Figure> figure_;
  bool screen_taken_;
};

}  // namespace linpoint::cli
