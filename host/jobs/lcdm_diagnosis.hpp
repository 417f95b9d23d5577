#pragma once

// What a user should know of a fit in the lcdm basis. Each gives a warning, or nothing.

#include "linpoint/fit.hpp"

namespace linpoint {

/// The log odds to one decimal. Those that fall short of a detection are never rounded up to one.
std::string log_odds_text(const Detection& detection);

std::optional<std::string> weak_detection(const Detection& detection);
std::optional<std::string> grid_too_small(const Detection& detection, bool with_multipoles);

/// Of a fit before reconstruction whose error is no larger than the nonlinear shift.
std::optional<std::string> neglected_shift(const Estimate& estimate, const ModelOptions& model);

/// Of rows whose quadrupole has a sign or a size that the model's reconstruction rules out.
std::optional<std::string> contradicting_quadrupole(const Measurement& rows,
                                                    const LcdmModel& model);

}  // namespace linpoint
