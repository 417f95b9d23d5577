#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string_view>

#include "formats/fields.hpp"

namespace linpoint::io {

/// Steps through the lines that hold anything but separators.
class LineCursor {
 public:
  explicit LineCursor(std::string_view content) : rest_(content) {}

  bool next() {
    while (!rest_.empty()) {
      const std::size_t end = rest_.find('\n');
      line_ = rest_.substr(0, end);
      rest_.remove_prefix(end == std::string_view::npos ? rest_.size() : end + 1);
      terminated_ = end != std::string_view::npos;
      ++number_;
      if (line_.find_first_not_of(" \t\f\v,;|\"") != std::string_view::npos) return true;
    }
    return false;
  }

  /// The text of a comment line, which a spreadsheet may have put in quotes.
  std::optional<std::string_view> comment() const {
    std::string_view body = trim(line_);
    const bool quoted = body.starts_with("\"#");
    if (quoted) body.remove_prefix(1);
    const bool marked = body.substr(0, 1).find_first_of("#%!`") == 0 || body.starts_with("//");
    if (!marked || starts_with_error_value(body)) return {};
    body.remove_prefix(std::min(body.find_first_not_of("#%!`/"), body.size()));
    if (quoted && body.find('"') == body.size() - 1 && !body.empty()) body.remove_suffix(1);
    return trim(body);
  }

  bool next_row() {
    remark_ = {};
    while (next()) {
      const auto words = comment();
      if (!words) return true;
      if (!words->empty()) remark_ = *words;
    }
    return false;
  }

  /// The line without a comment at its end.
  std::string_view cells() const {
    for (std::size_t at = line_.find('#', 1); at != std::string_view::npos;
         at = line_.find('#', at + 1)) {
      if ((line_[at - 1] == ' ' || line_[at - 1] == '\t') &&
          !starts_with_error_value(line_.substr(at))) {
        return line_.substr(0, at);
      }
    }
    return line_;
  }

  std::string_view line() const { return line_; }
  /// The last comment that next_row() passed over.
  std::string_view remark() const { return remark_; }
  std::size_t number() const { return number_; }
  bool terminated() const { return terminated_; }
  bool is_last_row() const { return !LineCursor(*this).next_row(); }

 private:
  /// What a spreadsheet writes for a failed formula is a cell, not a comment.
  static bool starts_with_error_value(std::string_view rest) {
    return rest.starts_with("#N/A") || rest.starts_with("#NUM!") || rest.starts_with("#DIV/0!") ||
           rest.starts_with("#VALUE!");
  }

  std::string_view rest_;
  std::string_view line_;
  std::string_view remark_;
  std::size_t number_ = 0;
  bool terminated_ = true;
};

}  // namespace linpoint::io
