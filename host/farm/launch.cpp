#include "farm/launch.hpp"

#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <optional>
#include <string_view>

namespace linpoint {
namespace {

std::optional<long> number_in(const char* variable) {
  const char* value = std::getenv(variable);
  return value != nullptr ? std::optional(std::strtol(value, nullptr, 10)) : std::nullopt;
}

/// An interactive shell gives each command a process group of its own within the shell's session.
/// A wrapper script keeps its commands in its own group.
bool typed_in_slurm_shell() {
  const auto task = static_cast<pid_t>(number_in("SLURM_TASK_PID").value_or(0));
  return task > 0 && number_in("SLURM_PTY_PORT") && getsid(task) == getsid(0) &&
         getpgid(task) != getpgrp();
}

}  // namespace

Launch current_launch() {
  const char* allowed = std::getenv("LINPOINT_MPI");
  if (allowed != nullptr && std::string_view(allowed) == "0") return {};
  const struct {
    const char* rank;
    const char* size;
    Launch::Kind kind;
    bool set_by_srun;
  } launchers[] = {
      {"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE", Launch::Kind::mpi, false},
      {"PMI_RANK", "PMI_SIZE", Launch::Kind::mpi, true},  // MPICH's relatives, and --mpi=pmi2
      {"PMIX_RANK", "SLURM_STEP_NUM_TASKS", Launch::Kind::mpi, true},
      {"SLURM_PROCID", "SLURM_STEP_NUM_TASKS", Launch::Kind::separate, true},
  };
  for (const auto& launcher : launchers) {
    const auto rank = number_in(launcher.rank);
    const auto size = number_in(launcher.size);
    if (!rank || !size) continue;
    const bool typed = launcher.set_by_srun && typed_in_slurm_shell();
    return {typed ? Launch::Kind::shell : launcher.kind, *rank, *size};
  }
  return {};
}

void warn_if_repeated(const std::string& command) {
  const Launch launch = current_launch();
  if (launch.size <= 1 || launch.rank != 0 || launch.kind == Launch::Kind::shell) return;
  std::fprintf(stderr,
               "linpoint: warning: '%s' runs on one process, so each of the %ld tasks does all of "
               "it and writes the same files; start one task, or set LINPOINT_MPI=0 if each has "
               "its own job\n",
               command.c_str(), launch.size);
}

}  // namespace linpoint
