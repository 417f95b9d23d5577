#pragma once

#include <string>
#include <vector>

#include "output/saved_result.hpp"
#include "support/json.hpp"
#include "support/refuse.hpp"

namespace linpoint {

/// A text file in any encoding, as UTF-8. Throws InputError.
std::string read_json_text(const std::string& path);

/// JSON, with or without comments. Throws InputError, with the line of a mistake.
Json parse_json(const std::string& text, const std::string& file);

/// "fit" for the format "linpoint.fit/1". Throws InputError if it is no result of this version.
std::string kind_of_result(const Json& result, const std::string& file);

/// The settings that repeat a result in this version, whichever version made it.
Json settings_to_repeat(const Json& result);

/// Throws InputError if one of `outputs` is an input of the result in `file`. An input is known by
/// its content's hash, and by its path from the working folder or from that of the result.
void check_spares_inputs(const Json& result, const std::string& file,
                         const std::vector<std::string>& outputs);

/// Up to `most` bytes from the start of a file; none if it cannot be read.
std::string contents_of(const std::string& path, std::size_t most);

/// Calls `use` with the JSON of a fit. A key that it lacks, or a value of the wrong type, becomes
/// an InputError.
template <class Use>
auto with_saved_fit(const SavedResult& saved, Use use) {
  Json json = parse_json(saved.json, saved.name);
  if (const std::string kind = kind_of_result(json, saved.name); kind != "fit") {
    io::refuse("{} is a result of {}; give one of fit", saved.name, kind);
  }
  try {
    return use(json);
  } catch (const Json::exception& error) {
    const std::string reason = error.what();
    io::refuse("{} is damaged ({}); repeat the fit", saved.name,
               reason.substr(reason.find("] ") + 2));
  }
}

}  // namespace linpoint
