#include "readers/matching.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "support/limits.hpp"
#include "support/refuse.hpp"

namespace linpoint::io {
namespace {

constexpr const char* kGiveSeparations = "give its bins with --cov-separations FIRST:LAST:STEP";
/// Bins whose widths differ by this share are not the same, wherever their centres are.
constexpr double kWidthMismatch = 0.2;
/// The variance falls by at least this over a measurement, and jumps by it where a block starts.
constexpr double kVarianceFall = 1.5;
constexpr double kVarianceJump = 3;

double width_of(Interval edges) { return edges.hi - edges.lo; }

/// The bins of a measurement that a file's labels name, if they stand for one point of a bin.
struct Reading {
  BinLabel point = BinLabel::centre;
  Mixing mixing;
  std::size_t matched = 0;
  bool fits = false;
};

Reading read_labels_as(BinLabel point, const Axis& bins, const Axis& labels) {
  const Indices order = ascending_order(labels.s);
  const Axis sorted = labels.at(order);
  const std::vector<Interval> label_extents = sorted.extents();
  const std::vector<Interval> extents = bins.extents();
  Reading reading{point, Mixing(bins.s.size())};
  std::vector<double> width_ratios;
  std::size_t overlap = 0;
  for (std::size_t bin = 0; bin < bins.s.size(); ++bin) {
    const double width = width_of(extents[bin]);
    const double at = point == BinLabel::centre  ? bins.s[bin]
                      : point == BinLabel::lower ? extents[bin].lo
                                                 : extents[bin].hi;
    auto nearest = static_cast<std::size_t>(std::lower_bound(sorted.s.begin(), sorted.s.end(), at) -
                                            sorted.s.begin());
    if (nearest == order.size() ||
        (nearest > 0 && at - sorted.s[nearest - 1] < sorted.s[nearest] - at)) {
      --nearest;
    }
    const bool same = same_bin(at, sorted.s[nearest], width);
    overlap += same || label_extents[nearest].contains(at) ? 1 : 0;
    if (!same) continue;
    reading.mixing[bin].push_back({order[nearest], 1});
    width_ratios.push_back(width_of(label_extents[nearest]) / width);
  }
  reading.matched = width_ratios.size();
  reading.fits = reading.matched >= std::min<std::size_t>(3, bins.s.size()) &&
                 4 * reading.matched > 3 * overlap &&
                 !(std::abs(median_of(width_ratios) - 1) > kWidthMismatch);
  return reading;
}

/// Labels that fall on edges are the lower ones if they start at 0, and are known otherwise only if
/// one reading pairs off all the labels with all the bins.
Reading read_edge_labels(const Curve& curve, const RowLabels& rows) {
  const std::vector<double>& labels = rows.axis.s;
  Reading lower = read_labels_as(BinLabel::lower, curve.axis, rows.axis);
  if (!lower.fits || *std::min_element(labels.begin(), labels.end()) == 0) return lower;
  Reading upper = read_labels_as(BinLabel::upper, curve.axis, rows.axis);
  if (labels.size() == curve.axis.s.size() && lower.matched == labels.size()) return lower;
  if (labels.size() == curve.axis.s.size() && upper.matched == labels.size()) return upper;
  refuse(
      "the separations of {} ({}) fall on the edges of the bins of {}; say which with --cov-labels "
      "lower or upper, or check that the files belong together",
      rows.file, describe_bins(labels), curve.file);
}

/// The mean of |ln(variance / error²)|; NaN without errors.
double error_misfit(const Curve& curve, const std::vector<double>& variance) {
  double sum = 0;
  double count = 0;
  for (std::size_t bin = 0; bin < curve.error.size(); ++bin) {
    const double misfit = std::log(variance[bin] / (curve.error[bin] * curve.error[bin]));
    sum += std::isfinite(misfit) ? std::abs(misfit) : 0;
    count += std::isfinite(misfit) ? 1 : 0;
  }
  return count > 0 ? sum / count : std::nan("");
}

bool falls_with_s(const std::vector<double>& variance) {
  const auto quarter = static_cast<std::ptrdiff_t>((variance.size() + 3) / 4);
  return median_of({variance.begin(), variance.begin() + quarter}) >
         kVarianceFall * median_of({variance.end() - quarter, variance.end()});
}

/// Rows without labels may follow the measurement's rows, or ascend while those do not.
Matching settle_order(const Curve& curve, const RowLabels& rows, const Indices& as_in_file,
                      const Indices& ascending) {
  const std::array<Indices, 2> orders{as_in_file, ascending};
  constexpr std::array<const char*, 2> kNames{"in the order of the measurement's rows",
                                              "in ascending order of s"};
  const bool reversed = std::equal(ascending.begin(), ascending.end(), as_in_file.rbegin());
  for (std::size_t k = 0; k < 2; ++k) {
    const double misfit = error_misfit(curve, picked(rows.variance, orders[k]));
    if (misfit < 0.2 &&
        error_misfit(curve, picked(rows.variance, orders[1 - k])) > 2 * misfit + 0.01) {
      return {picking(orders[k]), text("; {}, as the error column shows", kNames[k])};
    }
  }
  for (std::size_t k = 0; k < 2 && reversed && !rows.scaled; ++k) {
    if (!falls_with_s(picked(rows.variance, orders[k]))) continue;
    return {picking(orders[k]),
            text("; {}", kNames[k]),
            {text("{} descends in s and {} names no separations; its rows were taken to be {}, so "
                  "that its errors fall with s; to be sure, {}",
                  curve.file, rows.file, kNames[k], kGiveSeparations)}};
  }
  refuse(
      "the monopole's rows in {} are not one ascending block and {} names no separations, so the "
      "order of its rows is unknown; {}",
      curve.file, rows.file, kGiveSeparations);
}

/// A matrix over finer or fewer bins can have a multiple of the measurement's size by chance.
void warn_of_block_ends(const Curve& curve, const RowLabels& rows, std::size_t first,
                        Matching& matching) {
  const std::vector<double>& variance = rows.variance;
  const std::size_t end = first + curve.axis.s.size();
  const auto jumps = [&variance](std::size_t row) {
    return variance[row] > kVarianceJump * variance[row - 1] && variance[row - 1] > 0;
  };
  bool suspect = end < variance.size() && std::abs(variance[end] / variance[end - 1] - 1) < 0.15;
  for (std::size_t row = first + kMinFitBins; row < end; ++row) suspect = suspect || jumps(row);
  if (!suspect || rows.scaled) return;
  matching.warnings.push_back(
      text("{} was read as blocks of {} bins, but its variances do not start again in step with "
           "those; if its bins are not those of {}, {}",
           rows.file, curve.axis.s.size(), curve.file, kGiveSeparations));
}

}  // namespace

bool same_bin(double first, double second, double width) {
  // The mean separation of a bin lies width² / 6s above its centre.
  const double share = std::min(0.05 + width / (4 * std::max(first, second)), 0.3);
  return first == second || std::abs(first - second) <= share * width;
}

Matching match_by_separation(const Curve& curve, const RowLabels& rows) {
  Reading reading =
      read_labels_as(rows.axis.point.value_or(BinLabel::centre), curve.axis, rows.axis);
  if (!reading.fits && !rows.axis.point) reading = read_edge_labels(curve, rows);
  if (!reading.fits) {
    refuse(
        "the bins of {} ({}) are not those of {} ({}); give files with the same bins and unit, or "
        "check --s-column and --cov-labels",
        rows.file, describe_bins(rows.axis.s), curve.file, describe_bins(curve.axis.s));
  }
  constexpr std::array<const char*, 3> kPoints{"separation", "lower edge", "upper edge"};
  return {std::move(reading.mixing),
          text("; {}, of which {} match by {}", describe_bins(rows.axis.s), reading.matched,
               kPoints[static_cast<std::size_t>(reading.point)])};
}

Matching match_by_position(const Curve& curve, const RowLabels& rows, const BlockChoice& choice) {
  const std::size_t size = rows.variance.size();
  const std::size_t bins = curve.axis.s.size();
  const bool whole_table = size == curve.table_rows && size != bins && !choice.number;
  if (whole_table && curve.cells[0].size() > 1) {
    return {curve.cells, "; averaged over mu like the measurement"};
  }
  if (!whole_table && (size % bins != 0 || (size > kMaxBlocks * bins && !choice.number))) {
    refuse(
        "{} has the wrong size: it covers {} bins and names no separations, but {} has {}; check "
        "that the files belong together, or {}",
        rows.file, size, curve.file, describe_bins(curve.axis.s), kGiveSeparations);
  }

  Indices positions;
  for (const std::vector<Term>& terms : curve.cells) positions.push_back(terms[0].row);
  if (whole_table && positions == index_range(bins, positions[0])) {
    return {picking(positions),
            text("; rows {} to {}, as in the measurement", positions[0] + 1, positions[0] + bins)};
  }
  if (whole_table) return settle_order(curve, rows, positions, index_range(bins));

  const std::size_t first = block_index(choice, size / bins, rows.file) * bins;
  const Indices ascending = index_range(bins, first);
  Indices as_in_file(bins);
  const Indices file_order =
      ascending_order(std::vector<double>(positions.begin(), positions.end()));
  for (std::size_t k = 0; k < bins; ++k) as_in_file[file_order[k]] = first + k;
  Matching matching{picking(ascending), "; in the order of the measurement"};
  if (as_in_file != ascending) {
    matching = settle_order(curve, rows, as_in_file, ascending);
  } else if (!choice.number) {
    warn_of_block_ends(curve, rows, first, matching);
  }
  if (size > bins) {
    matching.description.insert(0, text("; block {} of {}", first / bins + 1, size / bins));
  }
  return matching;
}

}  // namespace linpoint::io
