#include "data/matching.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "data/blocks.hpp"
#include "support/limits.hpp"
#include "support/refuse.hpp"

namespace linpoint::io {
namespace {

constexpr const char* kGiveSeparations = "give its bins with --cov-separations FIRST:LAST:STEP";
/// Bins whose widths differ by this share are not the same, wherever their centres are.
constexpr double kWidthMismatch = 0.2;
/// The variance falls by at least this over a measurement.
constexpr double kVarianceFall = 1.5;

double width_of(Interval edges) { return edges.hi - edges.lo; }

/// The bins of a measurement that a file's labels name, if they stand for one point of a bin.
struct Reading {
  BinLabel point = BinLabel::centre;
  Mixing mixing;
  std::size_t matched = 0;
  bool fits = false;
};

Reading read_labels_as(BinLabel point, const Axis& bins, const Axis& sorted) {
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
    if (nearest == sorted.s.size() ||
        (nearest > 0 && at - sorted.s[nearest - 1] < sorted.s[nearest] - at)) {
      --nearest;
    }
    const bool same = same_bin(at, sorted.s[nearest], width);
    overlap += same || label_extents[nearest].contains(at) ? 1 : 0;
    if (!same) continue;
    reading.mixing[bin].push_back({nearest, 1});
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
Reading read_edge_labels(const Picked& curve, const Picked& rows) {
  const std::vector<double>& labels = rows.axis.s;
  Reading lower = read_labels_as(BinLabel::lower, curve.axis, rows.axis);
  if (!lower.fits || labels[0] == 0) return lower;
  Reading upper = read_labels_as(BinLabel::upper, curve.axis, rows.axis);
  if (labels.size() == curve.axis.s.size() && lower.matched == labels.size()) return lower;
  if (labels.size() == curve.axis.s.size() && upper.matched == labels.size()) return upper;
  refuse(
      "the separations of {} ({}) fall on the edges of the bins of {}; say which with --cov-labels "
      "lower or upper, or check that the files belong together",
      rows.file, describe_bins(labels), curve.file);
}

bool falls_with_s(const std::vector<double>& variance) {
  const auto quarter = static_cast<std::ptrdiff_t>((variance.size() + 3) / 4);
  return median_of({variance.begin(), variance.begin() + quarter}) >
         kVarianceFall * median_of({variance.end() - quarter, variance.end()});
}

/// The rows of each multipole, bin by bin.
using Parts = std::vector<Indices>;

/// Rows without labels may follow the measurement's rows, or ascend while those do not.
const Parts& settle_order(const Labelled& file, const Picked& measured,
                          const std::array<Parts, 2>& orders, Picked& picked) {
  constexpr std::array<const char*, 2> kNames{"in the order of the measurement's rows",
                                              "in ascending order of s"};
  const auto misfit = [&](std::size_t k) {
    return error_misfit(measured.error, variances(file, orders[k][0]));
  };
  const auto correlation = [&](std::size_t k) { return usual_correlation(file, orders[k][0], 1); };
  for (std::size_t k = 0; k < 2; ++k) {
    if (misfit(k) < 0.2 && misfit(1 - k) > 2 * misfit(k) + 0.01) {
      picked.description += text("; {}, as the error column shows", kNames[k]);
      return orders[k];
    }
  }
  const bool reversed = std::equal(orders[1][0].begin(), orders[1][0].end(), orders[0][0].rbegin());
  for (std::size_t k = 0; k < 2; ++k) {
    if (!reversed && !(correlation(k) > std::max(correlation(1 - k), 0.2) + 0.2)) continue;
    if (file.quantity == Quantity::s2_xi || !falls_with_s(variances(file, orders[k][0]))) continue;
    picked.description += text("; {}", kNames[k]);
    picked.warnings.push_back(
        text("{} {} in s and {} names no separations; its rows were taken to be {}, so that its "
             "errors fall with s; to be sure, {}",
             measured.file, reversed ? "descends" : "is in no order", picked.file, kNames[k],
             kGiveSeparations));
    return orders[k];
  }
  refuse(
      "the monopole's rows in {} are not one ascending block and {} names no separations, so the "
      "order of its rows is unknown; {}",
      measured.file, picked.file, kGiveSeparations);
}

/// A matrix over finer or fewer bins can have a multiple of the measurement's size by chance.
void warn_of_block_ends(const Labelled& file, const Indices& block, const Picked& measured,
                        Picked& picked) {
  const std::size_t bins = block.size();
  if (block != index_range(bins, block[0]) || file.quantity == Quantity::s2_xi) return;
  const bool last = block.back() + 1 == file.labels.size;
  const std::vector<double> variance =
      variances(file, index_range(bins + (last ? 0 : 1), block[0]));
  bool suspect = !last && std::abs(variance[bins] / variance[bins - 1] - 1) < 0.15;
  for (std::size_t k = kMinFitBins; k < bins; ++k) {
    // Among few mocks, one variance may be that much too low by chance.
    const double before = std::max(variance[k - 1], variance[k - 2]);
    suspect = suspect || (variance[k] > kVarianceJump * before && variance[k - 1] > 0);
  }
  if (!suspect) return;
  picked.warnings.push_back(
      text("{} was read as blocks of {} bins, but its variances do not start again in step with "
           "those; if its bins are not those of {}, {}",
           picked.file, bins, measured.file, kGiveSeparations));
}

/// The covariance of two or three wedges has the size of that of as many multipoles.
void warn_of_multipole_blocks(const Labelled& file, const Request& request, Picked& picked) {
  const std::size_t bins = request.measured->axis.s.size();
  const std::size_t wedges = picked.cells[0].size();
  if (wedges < 2 || wedges > 3) return;
  const auto level = [&](std::size_t wedge) {
    Indices rows;
    for (std::size_t bin = 0; bin < bins; ++bin) rows.push_back(picked.cells[bin][wedge].row);
    return median_of(variances(file, rows));
  };
  if (!(level(0) < kLowerMultipole * level(1))) return;
  picked.warnings.push_back(
      text("{} was read as the covariance of {} wedges, but its variances rise as those of "
           "multipoles do; if it is of multipoles, give {} 1",
           picked.file, wedges, request.block.option));
}

/// Whether a file of as many rows as the measurement's table has the table's blocks: each multipole
/// is then one block, and the variances rise with the multipoles that the table gives. Throws
/// InputError where they do not and the table gives none.
bool has_table_blocks(const Labelled& file, const Indices& rows, const Parts& sorted,
                      const Request& request) {
  const Picked& measured = *request.measured;
  const std::size_t bins = sorted[0].size();
  if (rows.size() % bins != 0) return true;
  if (sorted[0] == index_range(bins, sorted[0][0]) && (sorted[0][0] - rows[0]) % bins != 0)
    return true;
  const Blocks blocks = equal_blocks(file, rows, request);
  const auto is_block = [&](const Indices& part) {
    return std::ranges::count(blocks.rows, part) > 0;
  };
  if (!std::ranges::all_of(sorted, is_block)) return false;
  const auto level = [&file](const Indices& block) { return median_of(variances(file, block)); };
  if (measured.table_ell.empty()) {
    const auto is_lower = [&](const Indices& block) {
      return level(block) > 0 && level(block) < kLowerMultipole * level(sorted[0]);
    };
    if (std::ranges::none_of(blocks.rows, is_lower)) return true;
    refuse(
        "{} has {} unlabelled blocks, and the one in the place of the measurement's has larger "
        "variances than a monopole would; choose the monopole with {}",
        file.labels.file, blocks.rows.size(), request.block.option);
  }
  const auto ell = [&](const Indices& block) { return measured.table_ell[block[0] - rows[0]]; };
  for (const Indices& low : blocks.rows) {
    for (const Indices& high : blocks.rows) {
      if (ell(low) >= 0 && ell(high) > ell(low) && level(high) < kNextMultipole * level(low))
        return false;
    }
  }
  return true;
}

}  // namespace

bool same_bin(double first, double second, double width) {
  // The mean separation of a bin lies width² / 6s above its centre.
  const double share = std::min(0.05 + width / (4 * std::max(first, second)), 0.3);
  return first == second || std::abs(first - second) <= share * width;
}

std::optional<Mixing> match_centres(const Axis& bins, const Axis& others) {
  Reading reading = read_labels_as(BinLabel::centre, bins, others);
  return reading.fits ? std::optional(std::move(reading.mixing)) : std::nullopt;
}

void match_by_separation(Picked& rows, const Picked& measured) {
  const Axis& axis = rows.axis;
  Reading reading = read_labels_as(axis.point.value_or(BinLabel::centre), measured.axis, axis);
  if (!reading.fits && !axis.point) reading = read_edge_labels(measured, rows);
  if (!reading.fits) {
    refuse("the bins of {} ({}{}) are not those of {} ({}); give files with the same bins and unit",
           rows.file, describe_bins(axis.s), axis.point == BinLabel::centre ? ", as centres" : "",
           measured.file, describe_bins(measured.axis.s));
  }
  constexpr std::array<const char*, 3> kPoints{"separation", "lower edge", "upper edge"};
  rows.description += text("; {}, of which {} match by {}", describe_bins(axis.s), reading.matched,
                           kPoints[static_cast<std::size_t>(reading.point)]);
  Mixing cells;
  for (std::size_t first = 0; first < rows.cells.size(); first += axis.s.size()) {
    extend(cells, chained(reading.mixing, std::span(rows.cells).subspan(first)));
  }
  rows.cells = std::move(cells);
  rows.axis = measured.axis;
}

void follow_measurement(const Labelled& file, const Indices& rows, const Request& request,
                        const std::function<std::vector<Indices>()>& blocks, Picked& picked) {
  const Picked& measured = *request.measured;
  const Labels& labels = file.labels;
  const std::size_t bins = measured.axis.s.size();
  const bool whole_table = rows.size() == measured.table_rows && rows.size() != bins &&
                           rows == index_range(rows.size(), rows[0]) && !request.block.number &&
                           !labels.states_ell() && labels.block_ells.empty() &&
                           labels.block_size == 0;
  const auto is_one_row = [](const std::vector<Term>& terms) { return terms.size() == 1; };
  if (whole_table && !std::ranges::all_of(measured.cells, is_one_row)) {
    picked.cells = measured.cells;
    for (std::vector<Term>& terms : picked.cells) {
      for (Term& term : terms) term.row += rows[0];
    }
    picked.description += "; row by row like the measurement";
    warn_of_multipole_blocks(file, request, picked);
    return;
  }

  Parts table(request.multipoles.size());
  for (std::size_t k = 0; k < measured.cells.size(); ++k) {
    const std::vector<Term>& terms =
        measured.cells[k].empty() ? measured.cells[0] : measured.cells[k];
    table[k / bins].push_back(rows[0] + terms[0].row);
  }
  const bool in_order =
      std::ranges::is_sorted(table[0]) || std::ranges::is_sorted(table[0], std::greater());
  std::array<Parts, 2> orders{table, table};
  auto& [as_in_file, ascending] = orders;
  for (Indices& part : ascending) std::ranges::sort(part);
  const bool mirrored =
      whole_table && (in_order || rows.size() % bins != 0
                          ? has_table_blocks(file, rows, ascending, request)
                          : usual_correlation(file, table[0], 1) >
                                std::max(usual_correlation(file, rows, 1), 0.2) + 0.2);
  if (mirrored) {
    picked.description +=
        text("; the monopole in rows {} to {}", ascending[0].front() + 1, ascending[0].back() + 1);
  } else {
    const Indices sorted = ascending[0];
    ascending = blocks();
    for (std::size_t k = 0; k < measured.cells.size() && (in_order || !whole_table); ++k) {
      const auto rank = std::ranges::lower_bound(sorted, table[0][k % bins]) - sorted.begin();
      as_in_file[k / bins][k % bins] = ascending[k / bins][rank];
    }
  }
  if (as_in_file == ascending) {
    picked.description += "; in the order of the measurement";
    if (!mirrored && !request.block.number && !request.rows && !labels.states_ell()) {
      warn_of_block_ends(file, ascending[0], measured, picked);
    }
  }
  const Parts& parts =
      as_in_file == ascending ? ascending : settle_order(file, measured, orders, picked);
  for (const Indices& part : parts) extend(picked.cells, picking(part));
}

}  // namespace linpoint::io
