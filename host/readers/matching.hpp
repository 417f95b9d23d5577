#pragma once

// Which row of a covariance or of a stack of mocks belongs to which bin of a measurement.

#include <string>
#include <vector>

#include "readers/blocks.hpp"
#include "readers/curve.hpp"

namespace linpoint::io {

/// What is known of the rows of a covariance or a stack.
struct RowLabels {
  std::string file;
  Axis axis;                     ///< distinct separations, one a row; empty if it names none
  std::vector<double> variance;  ///< of each row
  bool scaled = false;           ///< it is of s²ξ
};

struct Matching {
  Mixing mixing;            ///< with no terms for a bin that the file lacks
  std::string description;  ///< starts with "; "
  std::vector<std::string> warnings = {};
};

/// Whether two values stand for the same bin, as its centre and its mean separation do.
bool same_bin(double first, double second, double width);

/// Both throw InputError where no reading fits, or more than one does.
Matching match_by_separation(const Curve& curve, const RowLabels& rows);
Matching match_by_position(const Curve& curve, const RowLabels& rows, const BlockChoice& choice);

}  // namespace linpoint::io
