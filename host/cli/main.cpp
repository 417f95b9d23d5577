#include <cstdio>
#include <new>
#include <string_view>

#include "cli/command.hpp"
#include "cli/commands.hpp"
#include "cli/progress.hpp"
#include "farm/launch.hpp"
#include "linpoint/error.hpp"
#include "linpoint/farm.hpp"

namespace {

int complain(const char* message, int code) {
  std::fprintf(stderr, "linpoint: error: %s\n", message);
  return code;
}

/// Under an MPI launcher, rank 0 alone reads the command line and the files, and writes.
int run_command(int argc, char** argv) {
  using namespace linpoint;
  std::optional<MpiSession> session;
  const std::string_view name = argc > 1 ? argv[1] : "";
  if (name == "fit" || name == "ensemble" || name == "merge") {
    std::string line(name);
    for (int i = 2; i < argc; ++i) line.append(" ").append(argv[i]);
    session.emplace(line);
  } else if (!name.empty() && !name.starts_with('-') && name != "selftest") {
    warn_if_repeated(std::string(name));
  }
  if (!session || session->leads()) return cli::dispatch(cli::commands(), argc, argv);
  cli::Progress signals;
  session->serve([&signals] { return signals(0, 1); });
  return cli::kSuccess;
}

}  // namespace

int main(int argc, char** argv) {
  using namespace linpoint;
  try {
    return run_command(argc, argv);
  } catch (const InputError& error) {
    return complain(error.what(), cli::kBadInput);
  } catch (const BackendError& error) {
    return complain(error.what(), cli::kBackendFailed);
  } catch (const std::bad_alloc&) {
    return complain("out of memory", cli::kFailure);
  } catch (const std::exception& error) {
    return complain(error.what(), cli::kFailure);
  }
}
