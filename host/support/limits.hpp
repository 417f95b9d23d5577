#pragma once

// Sizes beyond which input is refused before memory is taken for it. docs/formats.md lists them.

#include <cstddef>

namespace linpoint::io {

inline constexpr std::size_t kMaxFileBytes = std::size_t{1} << 31;  ///< also once decompressed
inline constexpr std::size_t kMaxValues = std::size_t{1} << 28;     ///< numbers in one file
inline constexpr std::size_t kMaxLineBytes = std::size_t{1} << 27;
inline constexpr std::size_t kMaxMatrixRows = 16384;  ///< of a covariance
inline constexpr std::size_t kMaxMocks = 1'000'000;
inline constexpr std::size_t kMaxFitBins = 4096;
inline constexpr std::size_t kMinFitBins = 5;

/// More unlabelled blocks than this are not taken for multipoles unless an option says so.
inline constexpr std::size_t kMaxBlocks = 6;
/// No pair counter writes more columns for one measurement, unless it names them.
inline constexpr std::size_t kMaxCurveColumns = 12;
/// Beyond so many bins a covariance from errors or mocks stays in its compact form.
inline constexpr std::size_t kMaxDenseBins = 1024;

}  // namespace linpoint::io
