#pragma once

// Blocks of rows that no label tells apart. What is inferred of them is checked against the
// numbers: a monopole is positive at small separations, its variance is below that of higher
// multipoles and falls within its block, and neighbouring bins correlate.

#include <string>
#include <vector>

#include "data/picking.hpp"
#include "linpoint/error.hpp"

namespace linpoint::io {

/// The variance jumps by at least this where a block starts.
inline constexpr double kVarianceJump = 3;
/// A quadrupole has about five times the variance of its monopole. A block with less than this
/// share of the variance of another is not a higher multipole of it.
inline constexpr double kLowerMultipole = 0.4;
/// The variance of a multipole is at least this share of that of the multipole before it.
inline constexpr double kNextMultipole = 0.75;

struct Blocks {
  std::vector<Indices> rows;
  bool interleaved = false;  ///< the block varies fastest, as in RascalC's archives
};

/// The variance of some rows of a matrix or of mocks; NaN where the file does not show it.
std::vector<double> variances(const Labelled& file, const Indices& rows);

/// The median correlation of rows that lie `lag` apart in a list; NaN likewise.
double usual_correlation(const Labelled& file, const Indices& rows, std::size_t lag);

/// The mean of |ln(variance / error²)| over the first rows of `error`; NaN without errors.
double error_misfit(const std::vector<double>& error, const std::vector<double>& variance);

/// Cuts rows with finite separations where those start again. Within each block they are distinct.
/// Throws InputError.
Blocks runs_of(const Labelled& file, const Indices& rows, const BlockChoice& choice);

/// Cuts rows without separations into blocks of the listed bins, or else of the measurement's.
/// Throws InputError.
Blocks equal_blocks(const Labelled& file, const Indices& rows, const Request& request);

/// The block of each multipole, which is noted in `picked`. Throws InputError.
Indices choose_blocks(const Labelled& file, const Blocks& blocks, const Request& request,
                      Picked& picked);

/// The index of the chosen block among `count`, by default 0. Throws InputError.
std::size_t block_index(const BlockChoice& choice, std::size_t count, const std::string& file);

/// The refusal of a file that lacks a higher multipole, which another file may have.
struct MissingMultipole : InputError {
  using InputError::InputError;
};

/// Refuses a file that lacks a multipole.
[[noreturn]] void refuse_missing(const Labelled& file, int ell);

}  // namespace linpoint::io
