#pragma once

#include <nlohmann/json.hpp>

#include <optional>
#include <string>

#include "linpoint/types.hpp"
#include "support/option.hpp"

namespace linpoint {

using Json = nlohmann::ordered_json;

/// An array of rows.
void to_json(Json& json, const Matrix& matrix);

template <class T>
void to_json(Json& json, const Bounds<T>& bounds) {
  json = Json::array({bounds.lo, bounds.hi});
}

template <class T>
Json or_null(const std::optional<T>& value) {
  return value ? Json(*value) : Json();
}

/// The options' values by name: "--prior-scale" becomes "prior_scale". Unset ones are null.
Json settings_json(const Options& options);

/// Whether text nests arrays and objects more deeply than any file of ours. Copying and printing
/// JSON recurse, so such text must not be parsed.
bool nests_too_deeply(std::string_view text);

/// Indented text with a final newline. Bytes that are not UTF-8, as in some paths, become U+FFFD.
std::string dump(const Json& json);

}  // namespace linpoint
