#include "tests/support/files.hpp"

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>

namespace linpoint::test {

namespace {

std::string shared_folder() {
  if (const char* folder = std::getenv("LINPOINT_SHARED")) return folder;
  return source_path(std::filesystem::exists(source_path("../shared/data")) ? "../shared" : ".");
}

void report_absent(const std::string& path) {
  SKIP_UNLESS(false, "LINPOINT_REQUIRE_SHARED", path + " is absent");
}

}  // namespace

std::string shared_path(const std::string& relative) {
  if (relative.starts_with("expected/")) return source_path("tests/" + relative);
  std::string path = shared_folder() + "/" + relative;
  // Callers also try the words of a command line, such as data/--cov, which name no folder.
  const bool names_file = !relative.starts_with("data/") || relative.find('/', 5) != relative.npos;
  if (names_file && !std::filesystem::exists(path)) {
    report_absent(path);
    // GoogleTest ends the test on this exception, and reports nothing more.
    throw testing::AssertionException({testing::TestPartResult::kSkip, __FILE__, __LINE__, ""});
  }
  return path;
}

std::string source_path(const std::string& relative) { return LINPOINT_SOURCE_DIR "/" + relative; }

std::string build_path(const std::string& relative) { return LINPOINT_BINARY_DIR "/" + relative; }

bool has_reference_data() { return std::filesystem::exists(shared_folder() + "/data"); }

bool switched_on(const char* variable) {
  const char* value = std::getenv(variable);
  return value != nullptr && value[0] != 0 && std::string_view(value) != "0";
}

std::string read_file(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error("cannot read " + path);
  std::ostringstream bytes;
  bytes << file.rdbuf();
  return bytes.str();
}

Scratch::Scratch() : folder_(std::filesystem::temp_directory_path() / "linpoint-test-XXXXXX") {
  if (mkdtemp(folder_.data()) == nullptr) throw std::runtime_error("cannot create " + folder_);
}

Scratch::~Scratch() {
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

std::string Scratch::write(const std::string& name, std::string_view bytes) const {
  std::ofstream(path(name), std::ios::binary) << bytes;
  return path(name);
}

}  // namespace linpoint::test
