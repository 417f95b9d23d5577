#include "data/blocks.hpp"

#include <algorithm>
#include <cmath>

#include "support/limits.hpp"
#include "support/refuse.hpp"

namespace linpoint::io {
namespace {

/// Fewer mocks than the first say nothing of a variance, and more than the second add nothing.
constexpr Bounds<std::size_t> kMocksWeighed{16, 200};

double covariance_between(const Labelled& file, std::size_t i, std::size_t j) {
  if (file.kind == Labelled::Kind::matrix) return file.values(i, j);
  const std::size_t mocks = std::min(file.values.columns(), kMocksWeighed.hi);
  double count = 0;
  double sum_i = 0;
  double sum_j = 0;
  double products = 0;
  for (std::size_t mock = 0; mock < mocks; ++mock) {
    const double product = file.values(i, mock) * file.values(j, mock);
    if (!std::isfinite(product)) continue;
    count += 1;
    sum_i += file.values(i, mock);
    sum_j += file.values(j, mock);
    products += product;
  }
  return count < kMocksWeighed.lo ? NAN : (products - sum_i * sum_j / count) / (count - 1);
}

std::vector<Indices> cut(const Indices& rows, std::size_t count, bool interleaved) {
  std::vector<Indices> blocks(count);
  for (std::size_t k = 0; k < rows.size(); ++k) {
    blocks[interleaved ? k % count : k / (rows.size() / count)].push_back(rows[k]);
  }
  return blocks;
}

/// How many blocks take turns from row to row; 1 if each row is most like its neighbour.
std::size_t stride_of(const Labelled& file, const Indices& rows) {
  const std::vector<double> variance = variances(file, rows);
  const auto roughness = [&variance](std::size_t lag) {
    std::vector<double> steps;
    for (std::size_t k = lag; k < variance.size(); ++k) {
      steps.push_back(std::log(variance[k] / variance[k - lag]));
    }
    return typical_size(std::move(steps));
  };
  const double next_step = roughness(1);
  const double next_correlation = std::max(usual_correlation(file, rows, 1), 0.0);
  std::size_t stride = 1;
  double best = -HUGE_VAL;
  for (std::size_t lag = 2; lag <= 2 * kMaxBlocks && lag * kMinFitBins <= rows.size(); ++lag) {
    const double step = roughness(lag);
    const double correlation = usual_correlation(file, rows, lag);
    const bool closer =
        correlation > next_correlation + 0.3 ||
        (file.kind == Labelled::Kind::matrix && next_step > 0.4 && step < next_step / 2);
    if (rows.size() % lag == 0 && closer && correlation - step > best) {
      best = correlation - step;
      stride = lag;
    }
  }
  return stride;
}

/// The first and last of those rows, from 1, in which the variances start again every `bins` rows
/// and are small enough for ξ.
std::optional<Bounds<std::size_t>> part_in_step(const Labelled& file, const Indices& rows,
                                                std::size_t bins) {
  const std::vector<double> variance = variances(file, rows);
  const auto starts = [&variance](std::size_t k) {
    return k == 0 || k == variance.size() || variance[k] > kVarianceJump * variance[k - 1] ||
           variance[k] < 1e-3 * variance[k - 1];
  };
  const auto is_block = [&](std::size_t first) {
    if (first + bins > rows.size() || !starts(first) || !starts(first + bins)) return false;
    return std::ranges::none_of(
               index_range(bins - std::min(bins, kMinFitBins), first + kMinFitBins), starts) &&
           variance[first + bins / 2] < 1;
  };
  for (std::size_t first = 0; first < rows.size(); ++first) {
    std::size_t end = first;
    while (is_block(end)) end += bins;
    if (end > first && (rows.size() - end) % bins == 0 && variance.back() < 1) end = rows.size();
    if (end > first) return Bounds<std::size_t>{rows[first] + 1, rows[end - 1] + 1};
  }
  return {};
}

/// Mean separations may differ a little from block to block.
bool repeat_the_first(const std::vector<double>& s, const std::vector<Indices>& runs) {
  const Indices& first = runs[0];
  if (first.size() < 3) return false;
  return std::ranges::all_of(runs, [&](const Indices& run) {
    for (std::size_t k = 0; run.size() == first.size() && k < run.size(); ++k) {
      const double step = s[first[k]] - s[first[k == 0 ? 1 : k - 1]];
      if (step == 0 || std::abs(s[run[k]] - s[first[k]]) > 0.1 * std::abs(step)) return false;
    }
    return run.size() == first.size();
  });
}

/// The multipole that the file gives each block as a whole, or kUnstated.
std::vector<int> stated_orders(const Labels& labels, const std::vector<Indices>& blocks) {
  if (labels.block_ells.size() == blocks.size()) return labels.block_ells;
  std::vector<int> orders;
  for (const Indices& block : blocks) {
    const auto remark = labels.remarked.find(block[0]);
    orders.push_back(remark == labels.remarked.end() ? kUnstated : remark->second);
  }
  return orders;
}

/// Refuses to take the first of several blocks for the monopole where the layout is against it.
void check_layout(const Labelled& file, const Blocks& blocks, std::string_view option) {
  const Labels& labels = file.labels;
  const std::size_t count = blocks.rows.size();
  const Indices& first = blocks.rows[0];
  if (labels.unordered || (!labels.axis.s.empty() && !blocks.interleaved &&
                           labels.axis.s[first[1]] < labels.axis.s[first[0]])) {
    refuse(
        "{} has {} unlabelled blocks that do not start at their first bin, so the monopole may be "
        "the first or the last; choose it with {}",
        labels.file, count, option);
  }
  if (!labels.block_column.empty()) {
    refuse(
        "{} has {} blocks that differ in {}; name it with --ell-column or --mu-column, or choose a "
        "block with {}",
        labels.file, count, labels.block_column, option);
  }
  if (count <= kMaxBlocks) return;
  refuse(
      "{} has {} blocks of {} bins, too many for the multipoles of one sample; choose one with "
      "{}{}",
      labels.file, count, first.size(), option,
      file.kind == Labelled::Kind::curve
          ? ", or if they are mocks, give them as columns or number them in a column named mock"
          : "");
}

/// The same where the values or the variances are against it.
void check_numbers(const Labelled& file, const Blocks& blocks, const Request& request,
                   Picked& picked) {
  const auto refuse_for = [&](std::size_t block, const char* reason) {
    refuse("{} has {} unlabelled blocks, and {}; choose the monopole with {}, which may be {}",
           file.labels.file, blocks.rows.size(), reason, request.block.option, block + 1);
  };
  std::vector<double> levels;
  std::vector<double> misfits;
  std::vector<double> inner;
  for (const Indices& rows : blocks.rows) {
    const std::vector<double> variance = variances(file, rows);
    const double level = median_of(variance);
    levels.push_back(level > 0 ? level : HUGE_VAL);
    const bool comparable =
        request.measured != nullptr && request.listed.s.empty() && file.labels.axis.s.empty();
    misfits.push_back(comparable ? error_misfit(request.measured->error, variance) : NAN);
    if (file.kind == Labelled::Kind::matrix || request.multipoles[0] > 0) continue;
    const Axis axis = file.labels.axis.s.empty() ? request.listed : file.labels.axis.at(rows);
    inner.push_back(inner_median(axis.s, submatrix(file.values, rows, {0}).values()));
  }
  std::size_t highest = 0;
  std::size_t closest = 0;
  for (std::size_t block = 1; block < levels.size(); ++block) {
    if (!inner.empty() && inner[block] > inner[highest]) highest = block;
    if (misfits[block] < misfits[closest]) closest = block;
  }
  if (highest > 0 && inner[0] < 0 && inner[highest] > -inner[0] / 4) {
    refuse_for(highest, "the first is negative at small separations");
  }
  if (misfits[closest] < 0.2 && misfits[0] > misfits[closest] + 0.2) {
    refuse_for(closest, "the error column agrees with another than the first");
  }
  if (misfits[0] < 0.2 || std::isinf(levels[0])) return;
  const auto lowest = static_cast<std::size_t>(std::ranges::min_element(levels) - levels.begin());
  const auto falls = [](double before, double after) {
    return std::isfinite(before) && after < 1.5 * kLowerMultipole * before;
  };
  if (levels.size() > 3 && std::ranges::adjacent_find(levels, falls) != levels.end()) {
    refuse(
        "{} has {} unlabelled blocks, whose variances rise and fall as those of several samples "
        "do; choose the monopole with {}",
        file.labels.file, levels.size(), request.block.option);
  }
  if (levels[lowest] < kLowerMultipole * levels[0]) {
    refuse_for(lowest, "the first has larger variances than a monopole would");
  }
  if (levels[lowest] > 0.9 * levels[0]) return;
  picked.warnings.push_back(
      text("the first block of {} was taken as the monopole, but block {} has smaller variances, "
           "which a higher multipole would not; choose with {}",
           file.labels.file, lowest + 1, request.block.option));
}

std::size_t first_block(const Labelled& file, const Blocks& blocks, const std::vector<int>& stated,
                        const Request& request, Picked& picked) {
  const Labels& labels = file.labels;
  const int ell = request.multipoles[0];
  if (labels.of_wedges) {
    const std::string fault =
        text("the header of {} speaks of wedges of mu, and a wedge is no monopole", labels.file);
    if (!request.block.number) {
      refuse(
          "{}; give all the wedges with a column named mu, or if it does hold the monopole, "
          "choose that with {}",
          fault, request.block.option);
    }
    picked.warnings.push_back(fault + "; check that the chosen block is not one");
  }
  if (request.block.number) return block_index(request.block, stated.size(), labels.file);
  if (const auto own = std::ranges::find(stated, ell); own != stated.end()) {
    return own - stated.begin();
  }
  if (stated == labels.block_ells) refuse_missing(file, ell);
  if (stated[0] != kUnstated) {
    picked.warnings.push_back(text("the header of {} speaks of multipole {}, but it was read as {}",
                                   labels.file, stated[0], ell));
  }
  if (stated.size() > 1) {
    check_layout(file, blocks, request.block.option);
    check_numbers(file, blocks, request, picked);
  }
  return 0;
}

}  // namespace

std::vector<double> variances(const Labelled& file, const Indices& rows) {
  std::vector<double> values;
  for (const std::size_t row : rows) values.push_back(covariance_between(file, row, row));
  return values;
}

double usual_correlation(const Labelled& file, const Indices& rows, std::size_t lag) {
  const std::vector<double> variance = variances(file, rows);
  std::vector<double> correlations;
  for (std::size_t k = lag; k < rows.size(); ++k) {
    correlations.push_back(covariance_between(file, rows[k - lag], rows[k]) /
                           std::sqrt(variance[k - lag]) / std::sqrt(variance[k]));
  }
  return median_of(std::move(correlations));
}

double error_misfit(const std::vector<double>& error, const std::vector<double>& variance) {
  double sum = 0;
  double count = 0;
  for (std::size_t bin = 0; bin < std::min(error.size(), variance.size()); ++bin) {
    const double misfit = std::log(variance[bin] / (error[bin] * error[bin]));
    sum += std::isfinite(misfit) ? std::abs(misfit) : 0;
    count += std::isfinite(misfit) ? 1 : 0;
  }
  return count > 0 ? sum / count : std::nan("");
}

Blocks runs_of(const Labelled& file, const Indices& rows, const BlockChoice& choice) {
  const std::vector<double>& s = file.labels.axis.s;
  const bool rising = rows.size() < 2 || s[rows[1]] > s[rows[0]];
  std::vector<Indices> runs{{rows[0]}};
  for (std::size_t k = 1; k < rows.size(); ++k) {
    const double step = s[rows[k]] - s[rows[k - 1]];
    if (rising ? step <= 0 : step >= 0) runs.emplace_back();
    runs.back().push_back(rows[k]);
  }
  const bool long_runs =
      std::ranges::all_of(runs, [](const Indices& run) { return run.size() > 2; });
  if (repeat_the_first(s, runs) || (choice.number && long_runs)) return {runs};

  const Indices sorted = picked(rows, ascending_order(picked(s, rows)));
  const auto twice =
      std::ranges::adjacent_find(sorted, {}, [&s](std::size_t row) { return s[row]; });
  if (twice == sorted.end()) return {{rows}};
  if (const std::size_t stride = stride_of(file, rows); stride > 1) {
    if (auto turns = cut(rows, stride, true); repeat_the_first(s, turns)) {
      const auto falls = [&s](std::size_t a, std::size_t b) { return s[a] >= s[b]; };
      const auto in_order = [&](const Indices& turn) {
        return std::ranges::adjacent_find(turn, falls) == turn.end();
      };
      if (std::ranges::all_of(turns, in_order)) return {turns, true};
    }
  }
  const bool uneven = runs.size() < 8 && runs[0].size() >= 5 && s[runs[1][0]] == s[rows[0]];
  refuse("{}: the separation {:g} is repeated; {}", file.labels.place(twice[1]), s[*twice],
         uneven ? text("it starts again in blocks of unequal length, so the file may be truncated; "
                       "if it is whole, choose a block with {}",
                       choice.option)
         : choice.option == "--block"
             ? "give each bin once, or name the column that tells the rows apart with "
               "--ell-column or --mu-column"
             : "give each bin once, or tell the rows apart by a column named ell or mu");
}

Blocks equal_blocks(const Labelled& file, const Indices& rows, const Request& request) {
  const Labels& labels = file.labels;
  const bool listed = !request.listed.s.empty();
  const std::vector<double>& s = (listed ? request.listed : request.measured->axis).s;
  const bool known = labels.block_size > 0 && !request.rows;
  const std::size_t stride = known ? 1 : stride_of(file, rows);
  const std::size_t bins = known ? labels.block_size : stride > 1 ? rows.size() / stride : s.size();
  const auto part = stride > 1 || known ? std::nullopt : part_in_step(file, rows, bins);
  const bool off_step = part && !request.rows && (part->lo - 1 - rows[0]) % bins != 0;
  if (bins == s.size() && rows.size() % bins == 0 && !off_step) {
    return {cut(rows, rows.size() / bins, stride > 1), stride > 1};
  }
  refuse("{} has the wrong size: it covers {} bins{}, but {} {}; {}", labels.file, rows.size(),
         bins != s.size() ? text(", in blocks of {}", bins) : "",
         !listed ? request.measured->file + " has" : "its separations are", describe_bins(s),
         part
             ? text("its variances suggest that those are its --cov-rows {}:{}", part->lo, part->hi)
         : listed ? "give the separations of one multipole"
                  : "check that the files belong together, or give its bins with --cov-separations "
                    "FIRST:LAST:STEP");
}

Indices choose_blocks(const Labelled& file, const Blocks& blocks, const Request& request,
                      Picked& picked) {
  std::vector<int> stated = stated_orders(file.labels, blocks.rows);
  const std::size_t first = first_block(file, blocks, stated, request, picked);
  // Whatever a comment calls the first block, it cannot also serve as a higher multipole.
  stated[first] = request.multipoles[0];
  const auto level = [&](std::size_t block) {
    return median_of(variances(file, blocks.rows[block]));
  };
  Indices chosen{first};
  Indices numbers{first + 1};
  for (const int ell : std::span(request.multipoles).subspan(1)) {
    auto own = std::find(stated.begin() + static_cast<std::ptrdiff_t>(first), stated.end(), ell);
    if (own == stated.end()) own = std::ranges::find(stated, ell);
    const std::size_t block = own != stated.end() ? own - stated.begin() : chosen.back() + 1;
    if (own == stated.end() && (block >= stated.size() || stated[block] != kUnstated)) {
      refuse_missing(file, ell);
    }
    const auto comes_between = [&](std::size_t other) {
      return level(other) > 1.5 * level(chosen.back()) &&
             level(other) < kNextMultipole * level(block);
    };
    if (own == stated.end() && stated.size() <= 3 &&
        (level(block) < kNextMultipole * level(chosen.back()) ||
         std::ranges::any_of(index_range(stated.size()), comes_between))) {
      refuse(
          "the variances of the unlabelled blocks of {} do not rise as those of multipoles 0, 2 "
          "and 4 do; put them in that order, or label them",
          file.labels.file);
    }
    // A hexadecapole may vary no more than its quadrupole, but far more than any monopole.
    if (own == stated.end() && level(block) < 1.05 * level(chosen.back()) &&
        kLowerMultipole * level(block) < level(first)) {
      picked.warnings.push_back(
          text("block {} of {} was taken as multipole {}, but its variances are no larger than "
               "those of the block before; check that it is not another sample",
               block + 1, file.labels.file, ell));
    }
    chosen.push_back(block);
    numbers.push_back(block + 1);
  }
  if (stated.size() > 1) {
    picked.description +=
        text("; block{} {} of {}{}", chosen.size() > 1 ? "s" : "", fmt::join(numbers, ", "),
             stated.size(), blocks.interleaved ? ", which take turns from row to row" : "");
  }
  return chosen;
}

std::size_t block_index(const BlockChoice& choice, std::size_t count, const std::string& file) {
  const std::uint64_t number = choice.number.value_or(1);
  if (number < 1 || number > count) {
    refuse("{} is {}, but {} has {} block{}; count them from 1", choice.option, number, file, count,
           count == 1 ? "" : "s");
  }
  return number - 1;
}

void refuse_missing(const Labelled& file, int ell) {
  if (ell == 0)
    refuse("{} has no row of the monopole of xi; give a file that has", file.labels.file);
  throw MissingMultipole(text(
      "{} has no {} of multipole {} after its monopole; {}, or fit without that multipole",
      file.labels.file, file.kind == Labelled::Kind::curve ? "column or rows" : "block", ell,
      file.kind == Labelled::Kind::matrix ? "give the joint covariance of the multipoles"
      : file.kind == Labelled::Kind::mocks
          ? "give a stack that has it, or a stack for each"
          : "name the multipoles in its header, list their columns as A,B with --xi-column (for "
            "mocks, --mock-xi-column), give a file for each"));
}

}  // namespace linpoint::io
