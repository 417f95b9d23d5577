#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>
#include <string_view>

#include "linpoint/error.hpp"

namespace linpoint::test {

/// The path of "data/SURVEY/FILE", whose absence skips the test, or of "expected/FILE" in tests/.
/// data/ is in $LINPOINT_SHARED, or else in ../shared, or else where scripts/fetch-data puts it.
std::string shared_path(const std::string& relative);
/// A path in the checkout, or in the build folder.
std::string source_path(const std::string& relative);
std::string build_path(const std::string& relative);

bool has_reference_data();
/// Whether an environment variable is set to something other than "" or "0".
bool switched_on(const char* variable);

std::string read_file(const std::string& path);

/// A temporary folder that is removed with the object.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  std::string path(const std::string& name) const { return folder_ + "/" + name; }
  /// Returns the path.
  std::string write(const std::string& name, std::string_view bytes) const;

 private:
  std::string folder_;
};

/// The message of the `Kind` that `action` throws; empty if it throws nothing.
template <class Kind = InputError, class Action>
std::string error_of(Action action) {
  try {
    action();
  } catch (const Kind& error) {
    return error.what();
  }
  return {};
}

}  // namespace linpoint::test

/// Skips the test unless `available`; fails it instead where the environment variable is on.
#define SKIP_UNLESS(available, variable, reason)                       \
  do {                                                                 \
    if (!(available)) {                                                \
      if (::linpoint::test::switched_on(variable)) FAIL() << (reason); \
      GTEST_SKIP() << (reason);                                        \
    }                                                                  \
  } while (false)

#define NEEDS_REFERENCE_DATA()                                                   \
  SKIP_UNLESS(::linpoint::test::has_reference_data(), "LINPOINT_REQUIRE_SHARED", \
              "no survey data: run scripts/fetch-data")
