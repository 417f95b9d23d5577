#pragma once

// Which rows of a table are the monopole of ξ, among other multipoles, statistics and samples.

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "readers/columns.hpp"

namespace linpoint::io {

/// A user's choice among blocks, from 1, and the option that makes it.
struct BlockChoice {
  std::optional<std::uint64_t> number;
  std::string_view option;
};

struct Block {
  Indices rows;             ///< in the order of the file
  std::string description;  ///< empty, or "; " and how they were chosen
  std::size_t stacked = 1;  ///< unlabelled blocks that they were chosen from
};

/// The rows whose multipole is 0 and whose labels are those of a correlation function. `s` has a
/// value for each row. A choice that is used is cleared. Throws InputError.
Block labelled_block(const Table& table, const std::vector<double>& s, Column ell,
                     const Indices& labels, BlockChoice& choice);

/// Narrows a block to one run of separations where they start again, by default the first. The
/// separations left are finite and distinct. Throws InputError.
Block stacked_block(const Table& table, const std::vector<double>& s, Block block,
                    const BlockChoice& choice);

/// The index of the chosen block among `count`, by default 0. Throws InputError.
std::size_t block_index(const BlockChoice& choice, std::size_t count, const std::string& file);

}  // namespace linpoint::io
