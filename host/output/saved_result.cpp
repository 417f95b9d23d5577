#include "output/saved_result.hpp"

#include "formats/bytes.hpp"
#include "output/parse.hpp"

namespace linpoint {
namespace {

/// Copying and printing JSON recurse, so deep nesting would overflow the stack.
void require_shallow(const std::string& text, const std::string& file) {
  constexpr long kDeepest = 200;
  long depth = 0;
  for (const char letter : text) {
    if (letter == '[' || letter == '{') ++depth;
    if ((letter == ']' || letter == '}') && depth > 0) --depth;
    if (depth > kDeepest) {
      io::refuse("{} nests more than {} brackets; give a result of linpoint", file, kDeepest);
    }
  }
}

}  // namespace

Json parse_json(const std::string& text, const std::string& file) {
  require_shallow(text, file);
  try {
    return Json::parse(text, nullptr, /*allow_exceptions=*/true, /*ignore_comments=*/true);
  } catch (const Json::exception& error) {
    const std::string reason = error.what();
    io::refuse("{} is not valid JSON: {:.200}; correct it, or write it again with --json", file,
               reason.substr(reason.find("] ") + 2));
  }
}

std::string kind_of_result(const Json& result, const std::string& file) {
  const std::string prefix = "linpoint.";
  const auto entry = result.find("format");
  const std::string format =
      entry != result.end() && entry->is_string() ? entry->get<std::string>() : "";
  if (!format.starts_with(prefix)) {
    io::refuse("{} is not a result of linpoint; give a file that --json wrote", file);
  }
  if (!format.ends_with("/1")) {
    io::refuse("{} has the format {}, which linpoint {} cannot read; install a later version", file,
               format, version());
  }
  return format.substr(prefix.size(), format.size() - prefix.size() - 2);
}

std::string read_json_text(const std::string& path) {
  std::string bytes = io::read_bytes(path);
  // Decoding also makes dashes and spaces plain, which would alter the paths in a valid file.
  if (bytes.starts_with('{') && Json::accept(bytes)) return bytes;
  return io::decode_text(std::move(bytes), io::display_name(path));
}

SavedResult read_result(const std::string& path) {
  const std::string file = io::display_name(path);
  const Json json = parse_json(read_json_text(path), file);
  kind_of_result(json, file);
  return {file, dump(json)};
}

}  // namespace linpoint
