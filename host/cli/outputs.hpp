#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "support/option.hpp"
#include "support/output_file.hpp"

namespace linpoint::cli {

Option json_option(std::string& path);

inline bool is_standard_output(const std::string& path) {
  return path == "-" || path == "/dev/stdout";
}

/// Where a command's result goes: the JSON to its file, the summary to standard output unless the
/// JSON is there, and the warnings to standard error.
class ResultOutput {
 public:
  /// An empty path asks for no JSON. Throws InputError if it cannot be written.
  explicit ResultOutput(const std::string& json_path);

  template <class Result>
  void deliver(const Result& result) {
    deliver(json_ ? json_text(result) : "", summary_text(result), result.warnings);
  }
  void deliver(const std::string& json, const std::string& summary,
               const std::vector<std::string>& warnings);

 private:
  std::optional<OutputFile> json_;
  bool json_on_stdout_;
};

}  // namespace linpoint::cli
