#include "formats/fields.hpp"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <array>
#include <limits>

namespace linpoint::io {
namespace {

bool is_blank(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

std::optional<double> parse_plain(std::string_view field) {
  double value = 0;
  const char* end = field.data() + field.size();
  const auto [stop, status] = fast_float::from_chars(field.data(), end, value);
  if (status == std::errc::invalid_argument || stop != end) return {};
  return value;
}

bool marks_missing(std::string_view field) {
  constexpr std::array<std::string_view, 12> kMarks{"na",      "n/a",     "#n/a",    "null",
                                                    "none",    "--",      "-",       "#num!",
                                                    "#div/0!", "#value!", "-1.#ind", "1.#qnan"};
  // Fortran fills a field with stars when the number does not fit.
  return field.find_first_not_of('*') == std::string_view::npos ||
         std::find(kMarks.begin(), kMarks.end(), field) != kMarks.end();
}

bool has_unquoted(std::string_view line, char wanted) {
  if (line.find(wanted) == std::string_view::npos) return false;
  bool quoted = false;
  for (const char c : line) {
    if (c == '"') quoted = !quoted;
    if (c == wanted && !quoted) return true;
  }
  return false;
}

}  // namespace

std::string_view trim(std::string_view field) {
  while (!field.empty() && is_blank(field.front())) field.remove_prefix(1);
  while (!field.empty() && is_blank(field.back())) field.remove_suffix(1);
  return field;
}

std::string excerpt(std::string_view field) {
  std::size_t size = 60;
  if (field.size() <= size) return std::string(field);
  while (size > 0 && (field[size] & 0xC0) == 0x80) --size;
  return std::string(field.substr(0, size)) + "...";
}

char separator_of(std::string_view line) {
  for (const char separator : {';', '|'}) {
    if (has_unquoted(line, separator)) return separator;
  }
  if (!has_unquoted(line, ',')) return ' ';
  // In "62,5 0,013" the commas are decimal.
  const Fields spaced = split_fields(line, ' ');
  const bool decimal = std::all_of(spaced.begin(), spaced.end(), [](std::string_view field) {
    return field.find(',') == std::string_view::npos ||
           (field.front() != ',' && field.back() != ',' && parse_cell(field));
  });
  return decimal && spaced.size() > 1 ? ' ' : ',';
}

void split_fields(std::string_view line, char separator, Fields& fields) {
  fields.clear();
  const bool spaced = separator == ' ';
  const auto ends_cell = [&](char c) { return spaced ? is_blank(c) : c == separator; };
  for (std::size_t at = 0; at <= line.size(); ++at) {
    while (at < line.size() && is_blank(line[at]) && (spaced || line[at] != separator)) ++at;
    if (spaced && at == line.size()) return;
    const std::size_t start = at;
    std::size_t closing = std::string_view::npos;
    if (at < line.size() && (line[at] == '"' || line[at] == '\'')) {
      closing = line.find(line[at], at + 1);
      if (closing != std::string_view::npos) at = closing;
    }
    while (at < line.size() && !ends_cell(line[at])) ++at;
    std::string_view field = trim(line.substr(start, at - start));
    if (closing != std::string_view::npos && start + field.size() == closing + 1) {
      field = trim(field.substr(1, field.size() - 2));
    }
    fields.push_back(field);
  }
}

Fields split_fields(std::string_view line, char separator) {
  Fields fields;
  split_fields(line, separator, fields);
  return fields;
}

std::optional<double> parse_cell(std::string_view field) {
  if (const auto value = parse_plain(field)) return value;
  std::string plain = in_lower_case(field);
  if (marks_missing(plain)) return std::numeric_limits<double>::quiet_NaN();
  if (plain.starts_with('+') && !plain.starts_with("+-")) plain.erase(0, 1);
  std::replace(plain.begin(), plain.end(), ',', '.');
  std::replace(plain.begin(), plain.end(), 'd', 'e');
  // Fortran leaves the letter out of a three-digit exponent: 1.0-103.
  const std::size_t size = plain.size();
  if (size > 6 && (plain[size - 4] == '-' || plain[size - 4] == '+') && is_digit(plain[size - 5]) &&
      plain.find('.') != std::string::npos) {
    plain.insert(size - 4, 1, 'e');
  }
  return parse_plain(plain);
}

}  // namespace linpoint::io
