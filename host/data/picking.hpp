#pragma once

// The rows that were asked for. Measurements, covariances and mocks all pass through here.

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "data/mixing.hpp"
#include "readers/labels.hpp"

namespace linpoint::io {

/// Which rows of a file make each bin of each multipole.
struct Picked {
  std::string file;
  Axis axis = {};                ///< the bins, ascending, which every multipole shares
  Mixing cells = {};             ///< one multipole after another; no terms for a bin that it lacks
  std::string description = {};  ///< continues that of the file
  std::vector<std::string> warnings = {};
  bool by_position = false;  ///< the bins are the measurement's, since the file names none

  // A covariance without labels of its own is checked against these.
  std::string sample = {};
  std::vector<double> error = {};   ///< of each cell; empty if the file has none
  std::size_t table_rows = 0;       ///< if the cells are rows of one table, else 0
  std::vector<int> table_ell = {};  ///< of those rows, where the table labels them
};

/// A user's choice among blocks, from 1, and the option that makes it.
struct BlockChoice {
  std::optional<std::uint64_t> number;
  std::string_view option;
};

struct Request {
  std::vector<int> multipoles;  ///< a file that labels none starts with the first of these
  BlockChoice block;
  std::optional<Bounds<int>> rows = {};  ///< --cov-rows
  Axis listed = {};                      ///< --cov-separations, for a file that names none
  const Picked* measured = nullptr;      ///< what a file without separations follows otherwise
};

/// Throws InputError where no reading fits, or more than one does.
Picked pick_rows(const Labelled& file, const Request& request);

/// Adds the next multipole in its own bins, which must be among those of the first. Throws
/// InputError.
void add_multipole(Picked& picked, const Axis& axis, const Mixing& cells, int ell);

/// The values of a curve or of mocks in some cells. A cell of μ that is marked as empty makes its
/// bin NaN.
Matrix values_in(const Matrix& values, const Mixing& cells);

}  // namespace linpoint::io
