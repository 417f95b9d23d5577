#pragma once

// The files of lsstypes: trees of groups whose leaves have `value` and its coordinates.

#include <optional>
#include <string>

#include "formats/document.hpp"

namespace linpoint::io {

/// The path of the observable: "observable/" in a likelihood or a covariance, else the root.
std::string measurement_group(const Document& document);

/// The leaves under a group in long form, with a row for each element of their data vector and the
/// columns sample, ell, s and xi, then the edges in s and μ where there are any. Leaves of other
/// statistics have ell = −1. Nothing if there is no leaf. Throws InputError for pair counts.
std::optional<Table> leaf_table(const Document& document, const std::string& group);

/// The group, such as "" or "covariance/", that has a square `value` and an `observable/`.
std::optional<std::string> covariance_group(const Document& document);

}  // namespace linpoint::io
