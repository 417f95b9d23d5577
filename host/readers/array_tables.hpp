#pragma once

// Archives of named arrays, as numpy.savez and h5py write them.

#include <string_view>

#include "formats/document.hpp"
#include "readers/labels.hpp"

namespace linpoint::io {

/// The array that an option names. Throws InputError.
const Array& find_array(const Document& document, std::string_view name, std::string_view option);

/// What the last part of an array's path says that it holds.
Meaning meaning_of(const Array& array);

/// The list, such as `ells`, whose name has this meaning; null if there is none.
const Array* array_with(const Document& document, Role role);

/// The separations and edges among the arrays; empty if there are none.
Axis axis_of_arrays(const Document& document);

/// Whether an array has one axis for the document's separations, and one for so many bins of μ.
bool is_mu_grid(const Array& array, const Document& document, std::size_t angles);

/// Where s and μ are given for every cell of a grid, makes a list of each array of that shape.
void flatten_mu_grids(Document& document);

/// Adds an array `mu` to an archive of ξ(s, μ) that has only `mu_edges`.
void add_mu_centres(Document& document);

/// Adds the separations and multipoles among the arrays, each of which may be listed for every row
/// or only once, to labels that have none.
void read_label_arrays(Labels& labels, const Document& document);

/// The arrays that have a value for each bin, as named columns. ξ may have a further axis, of
/// multipoles (with or without an array `ells`) or of μ (with an array `mu`). `xi` is the value of
/// the option `prefix`xi-column, which may be the path of an array. Throws InputError.
Table table_of_arrays(Document document, const std::string& xi, std::string_view prefix);

}  // namespace linpoint::io
