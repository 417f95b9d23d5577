#include "cli/outputs.hpp"

#include <cstdio>

namespace linpoint::cli {

Option json_option(std::string& path) {
  return {"--json", "F", &path, "Write the whole result there; - is standard output"};
}

ResultOutput::ResultOutput(const OutputPaths& paths)
    : screen_taken_(is_standard_output(paths.json) || is_standard_output(paths.table)) {
  if (!paths.json.empty())
    json_.emplace(is_standard_output(paths.json) ? "-" : paths.json, "--json");
  if (!paths.table.empty()) table_.emplace(paths.table, "--table");
  if (!paths.plot.empty()) figure_.emplace(paths.plot, "--plot");
}

void ResultOutput::deliver(const std::string& json, const std::string& summary,
                           const std::vector<std::string>& warnings, const std::string& table) {
  // Neither a closed pipe nor a full disk may cost the user every form of a long run's result.
  std::exception_ptr failure;
  const auto save = [&failure](std::optional<OutputFile>& file, const std::string& text) {
    if (!file) return;
    try {
      file->write(text);
      file->commit();
    } catch (...) {
      failure = std::current_exception();
    }
    file.reset();
  };
  save(json_, json);
  save(table_, table);
  if (!screen_taken_) {
    OutputFile screen("-", "the summary");
    screen.write(summary);
    screen.commit();
  }
  for (const std::string& warning : warnings) {
    std::fprintf(stderr, "linpoint: warning: %s\n", warning.c_str());
  }
  if (failure) std::rethrow_exception(failure);
  if (figure_) figure_->draw({"the result", json});
}

}  // namespace linpoint::cli
