#pragma once

// Bad bins and bad mocks. A conversion would hide them, so they are made NaN before any.

#include <cstdint>
#include <map>
#include <span>
#include <string>

#include "formats/bins.hpp"

namespace linpoint::io {

/// Replaces by NaN the values that pair counters write for a bin that has none.
void blank_marks(std::span<double> values, Quantity quantity);

/// Why ξ in a row is no measurement; empty if it is one. The rows of each multipole ascend.
std::string fault_of_xi(const Measurement& data, std::size_t row, Quantity quantity = Quantity::xi);

/// The mocks whose value in one bin is missing, or far beyond the scatter of the others. A bin that
/// is empty in every mock is the fault of none.
Indices bad_mocks(std::span<const double> values, Quantity quantity = Quantity::xi);

/// Makes NaN the values of bad_mocks() in a matrix that has a row a bin and a column a mock.
void blank_bad_mocks(Matrix& mocks, Quantity quantity);

/// By index, the mocks of a stack that are bad in one of its bins inside `range`, and where.
std::map<std::uint64_t, std::string> mock_faults(const MockStack& stack, const Measurement& bins,
                                                 Interval range);

/// Estimates a covariance again without the mocks that are NaN in its `deviations`, and warns of
/// each. Throws InputError.
void skip_bad_mocks(Measurement& data);

}  // namespace linpoint::io
