#include "data/selection.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "data/plausibility.hpp"
#include "formats/bins.hpp"
#include "formats/bytes.hpp"
#include "readers/matrix_checks.hpp"
#include "support/limits.hpp"
#include "support/refuse.hpp"

namespace linpoint {
namespace io {
namespace {

/// A separation that rounding or a change of unit has moved by this share is still at the end of
/// the range.
constexpr double kRangeSlack = 1e-6;
/// DD/RR − 1 without pairs, and the customary stand-ins for a missing value.
constexpr std::array<double, 4> kEmptyMarks{-1, -99, -999, -9999};

bool gives_covariance(const Source& source) {
  return source.role.ends_with("covariance") || source.role == "mocks";
}

std::string file_with_role(const Measurement& measurement, bool of_covariance) {
  for (const Source& source : measurement.sources) {
    if (of_covariance ? gives_covariance(source) : source.role == "measurement") {
      return display_name(source.path);
    }
  }
  return {};
}

std::string measurement_subject(const Measurement& measurement) {
  const std::string file = file_with_role(measurement, false);
  return file.empty() ? "the measurement" : file;
}

std::string covariance_subject(const Measurement& measurement) {
  const std::string file = file_with_role(measurement, true);
  return file.empty() ? "the covariance" : "the covariance from " + file;
}

std::string bin_place(const Measurement& measurement, std::size_t bin) {
  const std::string subject = measurement_subject(measurement);
  return measurement.lines.empty() ? subject : text("{}, line {}", subject, measurement.lines[bin]);
}

void require_shapes(const Measurement& data) {
  const std::size_t count = data.s.size();
  const auto require = [count](const char* name, std::size_t size, bool optional) {
    if (size == count || (optional && size == 0)) return;
    refuse("the measurement has {} separations, but `{}` is of size {}; give one for each bin",
           count, name, size);
  };
  if (count == 0) refuse("the measurement has no bins; fill `s`, `xi` and `covariance`");
  if (!has_covariance(data)) {
    refuse("{} has no covariance; give --cov, --inverse-cov or --mocks", measurement_subject(data));
  }
  require("xi", data.xi.size(), false);
  require("covariance", data.covariance.rows(), data.covariance.empty());
  require("covariance", data.covariance.columns(), data.covariance.empty());
  require("variance", data.variance.size(), true);
  require("deviations", data.deviations.rows(), true);
  require("edges", data.edges.size(), true);
  require("error", data.error.size(), true);
  require("lines", data.lines.size(), true);
  for (std::size_t bin = 0; bin < count; ++bin) {
    if (std::isfinite(data.s[bin]) && data.s[bin] >= 0) continue;
    refuse("{}: the separation of bin {} is {}; give a finite one that is not negative",
           bin_place(data, bin), bin + 1, data.s[bin]);
  }
}

/// The data cover a range unless one more bin, of the same spacing, would lie inside it.
void require_coverage(const Measurement& data, const std::vector<double>& s, Interval range) {
  const std::size_t last = s.size() - 1;
  const double below = last == 0 ? s[0] : 2 * s[0] - s[1];
  const double above = last == 0 ? s[0] : 2 * s[last] - s[last - 1];
  const double slack = kRangeSlack * s[last];
  if (std::max(range.lo, 0.0) >= below - slack && range.hi <= above + slack) return;
  refuse(
      "--range {:g}:{:g} is not covered by {}, which has {} Mpc/h; give a range within those, or "
      "check --s-column and --input-unit",
      range.lo, range.hi, measurement_subject(data), describe_bins(s));
}

void require_count(const Measurement& data, std::size_t count, Interval range) {
  if (count < kMinFitBins) {
    refuse("--range {:g}:{:g} holds {} usable bins of {}, and a fit needs at least {}; widen it",
           range.lo, range.hi, count, measurement_subject(data), kMinFitBins);
  }
  if (count > kMaxFitBins) {
    refuse(
        "--range {:g}:{:g} holds {} bins of {}, beyond the limit of {}; narrow it or use --rebin",
        range.lo, range.hi, count, measurement_subject(data), kMaxFitBins);
  }
}

/// The bins in the range, ascending, with their edges.
Measurement cut_to_range(const Measurement& data, Interval range) {
  const Indices order = ascending_order(data.s);
  const std::vector<double> s = picked(data.s, order);
  if (const auto twice = std::adjacent_find(s.begin(), s.end()); twice != s.end()) {
    refuse("{}: the separation {:g} is repeated; give each bin once",
           bin_place(data, order[twice - s.begin() + 1]), *twice);
  }
  require_coverage(data, s, range);
  const auto first = std::lower_bound(s.begin(), s.end(), range.lo * (1 - kRangeSlack));
  const auto end = std::upper_bound(first, s.end(), range.hi * (1 + kRangeSlack));
  require_count(data, end - first, range);
  const Indices inside = index_range(end - first, first - s.begin());
  Measurement part = bins_of(data, picked(order, inside));
  if (part.edges.empty()) part.edges = picked(inferred_edges(s), inside);
  for (std::size_t bin = 0; bin < part.s.size(); ++bin) {
    const Interval edges = part.edges[bin];
    if (part.s[bin] > 0 && edges.lo >= 0 && edges.lo < edges.hi && std::isfinite(edges.hi)) {
      continue;
    }
    refuse("{}: the bin at s = {:g} runs from {:g} to {:g}; fit bins of positive s and width",
           bin_place(part, bin), part.s[bin], edges.lo, edges.hi);
  }
  return part;
}

/// Why a bin cannot be fitted, from its own values; empty if it can.
std::string fault_of(const Measurement& data, std::size_t bin) {
  const double s = data.s[bin];
  const double variance = data.covariance(bin, bin);
  if (!std::isfinite(data.xi[bin])) {
    return text("{}: xi is {} at s = {:g}", bin_place(data, bin),
                std::isnan(data.xi[bin]) ? "NaN or empty" : "infinite", s);
  }
  if (data.xi[bin] == 0 && !data.error.empty() && data.error[bin] == 0) {
    return text("{}: the bin at s = {:g} is empty (xi and its error are 0)", bin_place(data, bin),
                s);
  }
  if (marks_empty_bin(data.xi[bin])) {
    return text("{}: xi is {:g} at s = {:g}, which marks an empty bin", bin_place(data, bin),
                data.xi[bin], s);
  }
  if (variance == 0) {
    return text("{} is 0 at s = {:g}, an empty bin", covariance_subject(data), s);
  }
  if (std::isfinite(variance)) return {};
  return text("{} is NaN, infinite or does not cover the bin at s = {:g}", covariance_subject(data),
              s);
}

Measurement without_bad_bins(Measurement data, const DataOptions& options) {
  Indices kept;
  std::vector<double> dropped;
  const auto drop = [&](std::size_t bin, const std::string& fault) {
    if (!options.drop_bad_bins) {
      refuse("{}, inside --range {:g}:{:g}; change the range, or leave such bins out with {}",
             fault, options.range.lo, options.range.hi, "--drop-bad-bins");
    }
    dropped.push_back(data.s[bin]);
  };
  for (std::size_t bin = 0; bin < data.s.size(); ++bin) {
    if (const std::string fault = fault_of(data, bin); !fault.empty()) {
      drop(bin, fault);
    } else {
      kept.push_back(bin);
    }
  }

  // Of two bins whose covariance is missing, the one that lacks more goes first.
  const auto missing = [&data](std::size_t i, std::size_t j) {
    return !std::isfinite(data.covariance(i, j)) || !std::isfinite(data.covariance(j, i));
  };
  Indices gaps(data.s.size());
  for (const std::size_t i : kept) {
    for (const std::size_t j : kept) gaps[i] += missing(i, j) ? 1 : 0;
  }
  while (true) {
    const auto worst =
        static_cast<std::size_t>(std::max_element(gaps.begin(), gaps.end()) - gaps.begin());
    if (gaps[worst] == 0) break;
    drop(worst, text("{} has NaN or infinity in the row of s = {:g}", covariance_subject(data),
                     data.s[worst]));
    std::erase(kept, worst);
    gaps[worst] = 0;
    for (const std::size_t i : kept) gaps[i] -= missing(i, worst) ? 1 : 0;
  }

  if (dropped.empty()) return data;
  require_count(data, kept.size(), options.range);
  std::sort(dropped.begin(), dropped.end());
  data.warnings.push_back(text("left out as NaN or empty: {}", describe_bins(dropped)));
  return bins_of(data, kept);
}

/// Hartlap's factor, or 1, once the mocks are known to be enough.
double hartlap_factor(const Measurement& data, CovarianceCorrection correction) {
  const bool corrected = correction != CovarianceCorrection::none;
  const bool percival = correction == CovarianceCorrection::percival;
  if (!data.mock_count) {
    if (!corrected) return 1;
    refuse("--covariance-correction {} needs the number of mocks; give --mock-count",
           percival ? "percival" : "hartlap");
  }
  const std::size_t bins = data.s.size();
  const std::size_t needed = bins + (percival ? 5 : corrected ? 3 : 1);
  if (*data.mock_count < needed) {
    refuse(
        "{} mocks are too few for {} bins, which need at least {}; use more mocks (--mocks, "
        "--mock-count) or fewer bins (--range, --rebin)",
        *data.mock_count, bins, needed);
  }
  const auto mocks = static_cast<double>(*data.mock_count);
  return corrected ? (mocks - 1) / (mocks - static_cast<double>(bins) - 2) : 1;
}

}  // namespace
}  // namespace io

bool marks_empty_bin(double xi) { return std::ranges::count(io::kEmptyMarks, xi) > 0; }

double Selection::posterior_scale(std::size_t parameters) const {
  if (correction != CovarianceCorrection::percival) return 1;
  const auto n = static_cast<double>(data.mock_count.value_or(0));
  const auto p = static_cast<double>(data.s.size());
  const auto q = static_cast<double>(parameters);
  const double a = 2 / ((n - p - 1) * (n - p - 4));
  const double b = a * (n - p - 2) / 2;
  const double scale = (1 + b * (p - q)) / (1 + a + b * (q + 1));
  if (scale <= 0) {
    io::refuse(
        "--covariance-correction percival is undefined for {} parameters with {} bins and {} "
        "mocks; lower the degree or use hartlap",
        parameters, p, n);
  }
  return scale;
}

Selection select_bins(const Measurement& measurement, const DataOptions& options) {
  const Interval range = options.range;
  if (!std::isfinite(range.lo) || !std::isfinite(range.hi) || range.lo >= range.hi) {
    io::refuse("--range is {}:{}; give two finite separations, the lower first", range.lo,
               range.hi);
  }
  io::require_shapes(measurement);

  Selection selection;
  Measurement& data = selection.data;
  data = io::without_bad_bins(io::cut_to_range(measurement, range), options);
  selection.correction = options.covariance_correction.value_or(
      data.mock_count ? CovarianceCorrection::hartlap : CovarianceCorrection::none);
  const double hartlap = io::hartlap_factor(data, selection.correction);

  const std::string subject = io::covariance_subject(data);
  io::symmetrise(data.covariance, subject,
                 [&data](std::size_t bin) { return io::text("s = {:g}", data.s[bin]); });
  selection.covariance_factor = io::checked_factor(data.covariance, subject, data.warnings);
  io::warn_of_scales(data, io::measurement_subject(data), subject);

  if (selection.correction != CovarianceCorrection::none) {
    for (double& value : data.covariance.values()) value *= hartlap;
    for (double& value : selection.covariance_factor.values()) value *= std::sqrt(hartlap);
    for (Source& source : data.sources) {
      if (!io::gives_covariance(source)) continue;
      source.description += io::text(
          "; Hartlap factor {:.4f} for {} mocks and {} bins{}", hartlap,
          data.mock_count.value_or(0), data.s.size(),
          selection.correction == CovarianceCorrection::percival ? ", and Percival's" : "");
    }
  }
  return selection;
}

}  // namespace linpoint
