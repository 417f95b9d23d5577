#pragma once

#include <span>

#include "linpoint/ensemble.hpp"

namespace linpoint {

/// The share of `hits` in `trials`. Its error is half of Wilson's interval, which is never 0.
Statistic share_of(std::uint64_t hits, std::uint64_t trials);

/// Of one estimate of the detected mocks, such as &MockResult::r_lp.
Performance performance_of(std::span<const MockResult> results, Percentiles MockResult::*estimate,
                           std::optional<double> truth);

}  // namespace linpoint
