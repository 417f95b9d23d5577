#include "tests/readers/request.hpp"

#include <algorithm>
#include <sstream>

#include "data/io_options.hpp"
#include "linpoint/error.hpp"

namespace linpoint::test {
namespace {

constexpr std::string_view kDivider = "\n@@\n";

std::string take_part(std::string_view& bytes) {
  std::string part(bytes.substr(0, bytes.find(kDivider)));
  bytes.remove_prefix(std::min(part.size() + kDivider.size(), bytes.size()));
  return part;
}

}  // namespace

Request request_of(const Input& input) {
  Request request;
  ReadOptions& read = request.read;
  read.xi = "xi.txt";
  read.in_memory = {{"xi.txt", input.xi}, {"cov.txt", input.cov}};
  Options options = options_of(read);
  append(options, "", options_of(request.data));
  append(options, "", {{"--h", "X", &read.h, ""}});
  std::istringstream words(input.flags);
  for (std::string name; words >> name;) {
    const auto option = std::find_if(options.begin(), options.end(),
                                     [&name](const Option& entry) { return entry.name == name; });
    if (option == options.end()) throw InputError("no option " + name);
    if (bool* const* flag = std::get_if<bool*>(&option->target)) {
      **flag = true;
    } else if (std::string value; words >> value) {
      assign(*option, value);
    }
  }
  read.multipoles = request.data.multipoles;
  if (read.cov.empty() && read.inverse_cov.empty() && read.mocks.empty() && !read.diagonal_errors) {
    read.cov = "cov.txt";
  }
  return request;
}

std::string packed(const Input& input) {
  const std::string divider(kDivider);
  return input.flags + divider + input.xi + divider + input.cov;
}

Input unpacked(std::string_view bytes) {
  Input input;
  input.flags = take_part(bytes);
  input.xi = take_part(bytes);
  input.cov = bytes;
  return input;
}

}  // namespace linpoint::test
