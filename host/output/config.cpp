#include "output/config.hpp"

#include <algorithm>
#include <cctype>
#include <filesystem>
#include <set>
#include <sstream>

#include "formats/bytes.hpp"
#include "output/parse.hpp"
#include "support/setting.hpp"
#include "support/sha256.hpp"

namespace linpoint {
namespace {

struct ConfigEntry {
  std::string place;
  std::string name;
  Json value;
};

std::string without_margins(const std::string& text) {
  const std::size_t first = text.find_first_not_of(" \t");
  if (first == std::string::npos) return {};
  return text.substr(first, text.find_last_not_of(" \t") + 1 - first);
}

std::string in_lower_case(std::string text) {
  for (char& letter : text) letter = static_cast<char>(std::tolower(letter & 0xFF));
  return text;
}

/// A comment starts at a # that begins a word and is not in quotes.
std::string without_comment(const std::string& line) {
  char quote = 0;
  for (std::size_t i = 0; i < line.size(); ++i) {
    const bool starts_word = i == 0 || std::string_view(" \t=[,").find(line[i - 1]) != line.npos;
    if (quote != 0) {
      if (line[i] == quote) quote = 0;
    } else if (starts_word && (line[i] == '"' || line[i] == '\'')) {
      quote = line[i];
    } else if (starts_word && line[i] == '#') {
      return line.substr(0, i);
    }
  }
  return line;
}

/// Lists and quoted words are as in JSON; all else is as on the command line.
Json value_of_line(const std::string& text, const std::string& place) {
  if (text.starts_with('[') || text.starts_with('"')) {
    if (!Json::accept(text)) {
      io::refuse(R"({}: cannot use {}; write a list as [1, 2] or ["a", "b"])", place, text);
    }
    return parse_json(text, place);
  }
  if (std::string word = in_lower_case(text); word == "true" || word == "false") return word;
  const bool quoted = text.size() > 1 && text.starts_with('\'') && text.ends_with('\'');
  return quoted ? text.substr(1, text.size() - 2) : text;
}

std::vector<ConfigEntry> entries_of_lines(const std::string& text, const std::string& file) {
  std::vector<ConfigEntry> entries;
  std::istringstream lines(text);
  std::size_t number = 0;
  for (std::string line; std::getline(lines, line);) {
    const std::string place = io::text("{}, line {}", file, ++number);
    line = without_margins(without_comment(line));
    if (line.empty()) continue;
    const std::size_t sign = line.find('=');
    if (sign == std::string::npos) {
      io::refuse("{}: cannot use '{:.80}'; write NAME = VALUE, such as smearing = 8.3", place,
                 line);
    }
    entries.push_back({place, in_lower_case(without_margins(line.substr(0, sign))),
                       value_of_line(without_margins(line.substr(sign + 1)), place)});
  }
  return entries;
}

std::string item_text(const Json& item) {
  if (item.is_string()) return item.get<std::string>();
  return item.is_number_float() ? io::text("{}", item.get<double>()) : item.dump();
}

void apply_entry(const Option& option, const Json& value) {
  if (value.is_null()) return;
  if (value.is_object()) io::refuse("{} is an object; give a value or a list", option.name);
  std::vector<std::string> items;
  for (const Json& item : value) items.push_back(item_text(item));
  for (const std::string& item : items) {
    if (names_files(option) && item.starts_with('<') && item.ends_with('>')) {
      io::refuse("{} was an array in Python, not a file; give it again", item);
    }
  }
  assign_items(option, items);
}

/// Only regular files are read: a pipe can be read just once.
std::vector<std::string> changed_inputs(const Json& inputs, const std::set<std::string>& paths,
                                        const std::string& file) {
  std::vector<std::string> warnings;
  std::set<std::string> seen;
  for (const Json& input : inputs) {
    if (!input.contains("path") || !input.contains("sha256") || input["sha256"].is_null()) continue;
    const std::string path = item_text(input["path"]);
    std::error_code ignored;
    if (!paths.contains(path) || !seen.insert(path).second ||
        !std::filesystem::is_regular_file(path, ignored)) {
      continue;
    }
    if (io::sha256(io::read_bytes(path)) != item_text(input["sha256"])) {
      warnings.push_back(
          io::text("{} has changed since {} was made, so the result may differ", path, file));
    }
  }
  return warnings;
}

}  // namespace

std::vector<std::string> apply_config(const std::string& path, const Options& options,
                                      const std::function<bool(const Option&)>& given) {
  const std::string file = io::display_name(path);
  const std::string text = read_json_text(path);
  const std::size_t start = text.find_first_not_of(" \t\r\n");
  if (start == std::string::npos) io::refuse("{} is empty; give it lines of NAME = VALUE", file);

  std::vector<ConfigEntry> entries;
  Json inputs;
  if (text[start] == '{' || text[start] == '/') {
    Json json = parse_json(text, file);
    if (json.contains("format")) kind_of_result(json, file);
    const bool whole_result = json.contains("settings");
    if (whole_result) inputs = json["inputs"];
    for (const auto& [name, value] : (whole_result ? json["settings"] : json).items()) {
      entries.push_back({file, name, value});
    }
  } else {
    entries = entries_of_lines(text, file);
  }

  std::set<const Option*> met;
  std::set<std::string> paths;
  for (const auto& [place, name, value] : entries) {
    try {
      const Option& option = find_setting(options, name);
      if (!met.insert(&option).second) io::refuse("{} is set twice; keep one", name);
      if (given(option)) continue;
      apply_entry(option, value);
      for (const Json& item : value) paths.insert(item_text(item));
    } catch (const InputError& error) {
      io::refuse("{}: {}", place, error.what());
    }
  }
  return changed_inputs(inputs, paths, file);
}

std::string config_text(const Options& options) { return dump(settings_json(options)); }

}  // namespace linpoint
