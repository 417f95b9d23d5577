#pragma once

// The steps that read_measurement() and read_mocks() share, once their rows are picked.

#include <optional>
#include <vector>

#include "data/picking.hpp"
#include "formats/document.hpp"
#include "linpoint/measurement.hpp"

namespace linpoint::io {

/// A measurement, or the mean of mocks, as its files hold it.
struct Measured {
  Measurement data;
  Picked rows;
  Quantity quantity = Quantity::xi;
  std::size_t table_columns = 0;
  bool named_in_mpc = false;
  std::optional<Document> own = {};  ///< its file, if the covariance is to come from there too
  Matrix mocks = {};                 ///< a row for each of its rows, or none
};

/// Gives each multipole the bins of `axis`.
void fill_bins(Measurement& data, const Axis& axis, const std::vector<int>& multipoles);

/// Gives the measurement its covariance, and converts both. Throws InputError.
void complete(Measured& measured, const ReadOptions& options);

}  // namespace linpoint::io
