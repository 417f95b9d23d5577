#include "farm/farm_options.hpp"

#include <charconv>

#include "support/refuse.hpp"

namespace linpoint {
namespace {

[[noreturn]] void refuse_shard(const std::string& text) {
  io::refuse("--shard is '{}'; give I/N, with N from 1 to 1000000 and I from 1 to N or 0 to N - 1",
             text);
}

bool is_valid_shard(const ShardNumber& part) {
  return part.number >= 1 && part.number <= part.count && part.count <= 1'000'000;
}

}  // namespace

Options options_of(CheckpointOptions& checkpoint) {
  return {
      {"--checkpoint", "F", &checkpoint.path, "Keep the progress there, and resume from it"},
      {"--checkpoint-interval", "S", &checkpoint.interval, "Seconds between its writes"},
  };
}

void validate(const CheckpointOptions& checkpoint) {
  require_within("--checkpoint-interval", checkpoint.interval, {0, 1e6});
  if (checkpoint.path == "-") io::refuse("--checkpoint is -, but is read back; name a file");
}

void validate(const ShardNumber& part) {
  if (!is_valid_shard(part)) refuse_shard(io::text("{}/{}", part.number, part.count));
}

ShardNumber parse_shard(const std::string& text) {
  ShardNumber part;
  const char* end = text.data() + text.size();
  const auto [slash, status] = std::from_chars(text.data(), end, part.number);
  if (status != std::errc() || *slash != '/') refuse_shard(text);
  const auto [stop, second_status] = std::from_chars(slash + 1, end, part.count);
  if (part.number == 0) part.number = part.count;
  if (second_status != std::errc() || stop != end || !is_valid_shard(part)) refuse_shard(text);
  return part;
}

}  // namespace linpoint
