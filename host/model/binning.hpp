#pragma once

// How the rows of a measurement follow from a function of separation.

#include <functional>

#include "data/selection.hpp"
#include "linpoint/basis.hpp"
#include "theory/transforms.hpp"

namespace linpoint {

/// Evaluates functions: a row for each separation, and a column a function.
using FunctionsAt = std::function<Matrix(std::span<const double> separations)>;

/// The functions as `rows` rows of a measurement hold them.
Matrix binned(std::span<const BinNode> nodes, std::size_t rows, const FunctionsAt& at);

/// Each row is the value at its separation.
std::vector<BinNode> centre_nodes(std::span<const double> s);

/// The bins of a measurement: those between its edges, or bins of any shape from a table.
class Binning {
 public:
  Binning() = default;
  /// `weights` has a column for each bin of `whole`, by ascending separation. Throws InputError.
  Binning(const TemplateTable& weights, const Measurement& whole);

  bool weighted() const { return !labels_.empty(); }
  /// Whether each bin lies at its separation, so that a range can choose among them.
  bool placed() const { return placed_; }
  /// How the table was understood.
  const Source& source() const { return source_; }

  /// The rows that a fit uses. Throws InputError.
  Selection select(const Measurement& measurement, const DataOptions& options) const;

  /// For the rows of a selection: the table's weights; or else the mean over each bin, with weight
  /// s² and exact for polynomials up to degree 17, if `average` is set; or else the separations.
  std::vector<BinNode> nodes(const Measurement& rows, bool average) const;

 private:
  std::vector<double> labels_;  ///< the separation that the measurement gives each bin
  std::vector<double> s_;
  Matrix weights_;  ///< a row a bin
  bool placed_ = true;
  Source source_;
};

}  // namespace linpoint
