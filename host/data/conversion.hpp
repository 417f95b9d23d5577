#pragma once

// From what the files hold to ξ against Mpc/h, in the bins that the user asked for. The rows of a
// measurement are the same ascending bins for one multipole after another. `mocks` has a row for
// each of them, or none, and goes along with ξ. Each step notes itself in the sources.

#include "data/picking.hpp"

namespace linpoint::io {

/// Divides ξ, its error and the mocks by s².
void remove_s_squared(Measurement& data, Matrix& mocks);

/// Brings a covariance of `quantity` to that of ξ, and to that of a mean of so many realisations.
void convert_covariance(Measurement& data, Quantity quantity, std::uint64_t realisations);

/// Merges every `factor` bins. Throws InputError.
void rebin(Measurement& data, Matrix& mocks, std::size_t factor, const std::string& file);

/// The bins that rebin() would leave, for a covariance that has them already.
Picked merged_bins(const Picked& measured, std::size_t factor);

/// Converts Mpc to Mpc/h, and expands a small covariance from its compact form.
void finish_conversion(Measurement& data, const ReadOptions& options);

}  // namespace linpoint::io
