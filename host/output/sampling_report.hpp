#pragma once

#include <string>

#include "linpoint/fit.hpp"
#include "support/json.hpp"

namespace linpoint {

void to_json(Json& json, const Percentiles& percentiles);
void to_json(Json& json, const Summary& summary);
void to_json(Json& json, const Histogram& histogram);
/// The keys from `samples` to `r_lp_histogram`. Without a feature the summaries are null.
void to_json(Json& json, const Estimate& estimate);
void to_json(Json& json, const Band& band);
void to_json(Json& json, const Curves& curves);
void to_json(Json& json, const RunInfo& run);

/// "94.39 (+0.95, -1.08)", with as many decimals as the width calls for.
std::string with_limits(const Percentiles& summary);
/// A line with the name, the text of with_limits(), and the 95% limits.
std::string limits_line(std::string_view name, const Percentiles& summary);
/// A line for each of r_dip, r_peak and r_LP.
std::string estimate_lines(const Estimate& estimate, std::string_view unit);
/// The backend and the time, and the notice if there is one.
std::string run_lines(const RunInfo& run);

}  // namespace linpoint
