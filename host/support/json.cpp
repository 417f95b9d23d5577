#include "support/json.hpp"

#include "support/setting.hpp"

namespace linpoint {
namespace {

template <class T>
Json setting_value(const T* value) {
  return Json(*value);
}

template <class T>
Json setting_value(const std::optional<T>* value) {
  return or_null(*value);
}

Json setting_value(const std::string* value) { return value->empty() ? Json() : Json(*value); }

Json setting_value(const Choice& choice) {
  const auto index = choice.get();
  return index ? Json(choice.words.at(*index)) : Json();
}

}  // namespace

void to_json(Json& json, const Matrix& matrix) {
  json = Json::array();
  for (std::size_t i = 0; i < matrix.rows(); ++i) {
    json.push_back(std::vector<double>(matrix.row(i).begin(), matrix.row(i).end()));
  }
}

Json settings_json(const Options& options) {
  Json settings = Json::object();
  for (const Option& option : options) {
    settings[setting_key(option.name)] = std::visit(
        []<class T>(const T& target) {
          if constexpr (std::is_pointer_v<T>) {
            return setting_value(&std::as_const(*target));
          } else {
            return setting_value(target);
          }
        },
        option.target);
  }
  return settings;
}

bool nests_too_deeply(std::string_view text) {
  constexpr int kDeepest = 64;
  int depth = 0;
  for (std::size_t i = 0; i < text.size() && depth <= kDeepest; ++i) {
    const char letter = text[i];
    if (letter == '[' || letter == '{') ++depth;
    if ((letter == ']' || letter == '}') && depth > 0) --depth;
    if (letter == '"') {
      for (++i; i < text.size() && text[i] != '"'; ++i) i += text[i] == '\\' ? 1 : 0;
    } else if (text.substr(i, 2) == "//") {
      i = std::min(text.find_first_of("\r\n", i), text.size());
    } else if (text.substr(i, 2) == "/*") {
      i = std::min(text.find("*/", i + 2), text.size()) + 1;
    }
  }
  return depth > kDeepest;
}

std::string dump(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

}  // namespace linpoint
