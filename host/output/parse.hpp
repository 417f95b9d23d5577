#pragma once

#include <string>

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
