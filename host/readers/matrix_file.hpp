#pragma once

// A covariance or its inverse, in any form that a file gives it.

#include "formats/document.hpp"
#include "readers/labels.hpp"

namespace linpoint::io {

/// The whole of a file's matrix, with what the file says of its rows. Throws InputError.
Labelled matrix_of(Document document, const ReadOptions& options);

/// Whether the file of a measurement also holds its covariance.
bool holds_covariance(const Document& document);

/// Throws InputError if a matrix has too many rows.
void require_matrix_size(std::size_t rows, const std::string& file);

}  // namespace linpoint::io
