#pragma once

// Options of reading that contradict one another, or that have nothing to act on.

#include <string>
#include <vector>

#include "linpoint/measurement.hpp"

namespace linpoint::io {

/// Whether the options name a covariance, its inverse or mocks.
bool names_covariance_file(const ReadOptions& options);

/// `stacks` are those of an ensemble, if any. Throws InputError.
void require_consistent(const ReadOptions& options, std::vector<std::string> stacks);

/// Warns of each option that describes a covariance file, for a run that reads none.
void warn_of_covariance_options(const ReadOptions& options, std::vector<std::string>& warnings);

/// Refuses any option that describes files, for a run that reads none.
void refuse_file_options(ReadOptions options);

}  // namespace linpoint::io
