#pragma once

// A covariance or its inverse, in any form that a file gives it.

#include <string>
#include <vector>

#include "formats/axis.hpp"
#include "formats/document.hpp"
#include "readers/blocks.hpp"

namespace linpoint::io {

struct MatrixFile {
  Matrix values;  ///< square
  Indices rows;   ///< those of the monopole, or all if the file does not say
  Axis axis;      ///< of `rows`
  std::string description;
};

/// A file's covariance of the monopole, or of all its rows where it has no labels. An inverse is
/// inverted whole, and then cut. A choice of block that is used is cleared. Throws InputError.
MatrixFile covariance_of(Document document, const ReadOptions& options, BlockChoice& choice,
                         std::vector<std::string>& warnings);

/// The monopole's rows in a table that describes each row of a matrix or a stack by its named
/// columns. Sets `axis`, adds to `description` and clears the choice. Throws InputError.
Indices monopole_among(const Table& labels, Axis& axis, BlockChoice& choice,
                       std::string& description);

/// A table of one column, s, or with the edges too.
Table label_table(const Axis& axis, const std::string& file);

/// Throws InputError if a matrix has too many rows.
void require_matrix_size(std::size_t rows, const std::string& file);

}  // namespace linpoint::io
