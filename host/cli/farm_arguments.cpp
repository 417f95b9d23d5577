#include "cli/farm_arguments.hpp"

#include <algorithm>

#include "farm/farm_options.hpp"
#include "support/refuse.hpp"

namespace linpoint::cli {

Options FarmArguments::options() {
  Options table{{"--shard", "I/N", &shard, "Do part I of N, and write it to --json for 'merge'"}};
  append(table, "", options_of(checkpoint));
  return table;
}

std::optional<ShardNumber> FarmArguments::part(
    const std::string& json,
    std::initializer_list<std::pair<const char*, std::string>> others) const {
  validate(checkpoint);
  if (shard.empty()) return {};
  const ShardNumber number = parse_shard(shard);
  if (json.empty()) io::refuse("--shard {} has nowhere to go; give --json F", shard);
  for (const auto& [name, path] : others) {
    if (!path.empty())
      io::refuse("{} needs the whole result, which 'linpoint merge' gives; leave it out of a shard",
                 name);
  }
  return number;
}

Option table_option(std::string& path) {
  return {"--table", "F", &path, "Write a row for each mock there"};
}

EnsembleOutput::EnsembleOutput(const std::string& json, const std::string& table)
    : output_(json), with_json_(!json.empty()), with_summary_(!is_standard_output(table)) {
  if (!table.empty()) table_.emplace(table, "--table");
}

ExitCode EnsembleOutput::deliver(const EnsembleResult& result) {
  output_.deliver(with_json_ ? json_text(result) : "", with_summary_ ? summary_text(result) : "",
                  result.warnings);
  if (table_) {
    table_->write(table_text(result));
    table_->commit();
  }
  const auto has_feature = [](const MockResult& mock) { return mock.feature_fraction > 0; };
  return std::ranges::any_of(result.results, has_feature) ? kSuccess : kNoFeature;
}

}  // namespace linpoint::cli
