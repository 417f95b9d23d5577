#pragma once

#include <string>

namespace linpoint {

/// How this process was started, as the environment of mpirun or srun tells it.
struct Launch {
  enum class Kind {
    mpi,       ///< as a rank of an MPI job
    separate,  ///< as one of srun's tasks, which have no means to find each other
    shell,     ///< from the interactive shell of `srun --pty`, whose other tasks never start it
  };
  Kind kind = Kind::mpi;
  long rank = 0;
  long size = 1;
};

/// The size is 1 without a launcher, and if $LINPOINT_MPI is 0.
Launch current_launch();

/// Warns on standard error, from rank 0, if every rank of a launch runs a command that cannot be
/// shared.
void warn_if_repeated(const std::string& command);

}  // namespace linpoint
