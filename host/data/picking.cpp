#include "data/picking.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <utility>

#include "data/blocks.hpp"
#include "data/faults.hpp"
#include "data/matching.hpp"
#include "data/wedges.hpp"
#include "support/refuse.hpp"

namespace linpoint::io {
namespace {

/// Scales that all stay below this are wavenumbers, not separations.
constexpr double kLargestWavenumber = 10;

Indices first_rows(const Mixing& cells) {
  Indices rows;
  for (const std::vector<Term>& terms : cells) rows.push_back(terms.empty() ? 0 : terms[0].row);
  return rows;
}

class Picker {
 public:
  Picker(const Labelled& file, Request request)
      : file_(file), labels_(file.labels), request_(std::move(request)), picked_{labels_.file} {
    if (!labels_.listed.s.empty()) request_.listed = labels_.listed;
  }

  Picked pick() {
    for (const int ell : request_.multipoles) {
      if (file_.origins.contains(ell)) picked_.description += file_.origins.at(ell);
    }
    const std::vector<Indices> lists = labelled_rows();
    if (labels_.axis.s.empty()) {
      by_position(lists);
    } else if (labels_.mu.s.empty()) {
      by_separation(lists);
    } else {
      by_wedges(lists[0]);
    }
    if (file_.kind == Labelled::Kind::curve) note_table();
    return std::move(picked_);
  }

 private:
  int ell_of(std::size_t row) const {
    const int ell = labels_.ell.empty() ? kUnstated : labels_.ell[row];
    return ell == kUnstated ? request_.multipoles[0] : ell;
  }

  /// The rows that --cov-rows allows, without any zeros that pad the end of the file.
  Indices allowed_rows() {
    Indices rows = index_range(labels_.size);
    if (const auto& part = request_.rows) {
      if (part->lo < 1 || part->lo > part->hi || std::cmp_greater(part->hi, labels_.size)) {
        refuse("--cov-rows is {}:{}, but {} has {} rows; count them from 1", part->lo, part->hi,
               labels_.file, labels_.size);
      }
      rows = index_range(part->hi - part->lo + 1, part->lo - 1);
      picked_.description += text("; rows {} to {}", part->lo, part->hi);
    }
    std::size_t end = rows.size();
    while (end > 1 && !labels_.axis.s.empty() && labels_.axis.s[rows[end - 1]] == 0) --end;
    if (end + 1 < rows.size()) rows.resize(end);
    return rows;
  }

  /// The rows of one sample: a list for each multipole where the file labels them, else one list.
  std::vector<Indices> labelled_rows() {
    const Indices all = allowed_rows();
    const bool stated = labels_.states_ell() && labels_.mu.s.empty();
    if (stated && file_.origins.empty()) {
      picked_.description += text("; the rows of ell = {}", fmt::join(request_.multipoles, ", "));
    }
    std::vector<Indices> lists;
    for (const int ell : request_.multipoles) {
      Indices rows = all;
      std::erase_if(rows, [&](std::size_t row) { return ell_of(row) != ell; });
      if (!labels_.sample.empty() && !rows.empty()) {
        if (lists.empty()) choose_sample(rows);
        std::erase_if(rows, [&](std::size_t row) { return labels_.sample[row] != picked_.sample; });
      }
      if (rows.empty()) refuse_missing(file_, ell);
      lists.push_back(std::move(rows));
      if (!stated) break;
    }
    return lists;
  }

  /// Samples are numbered in the order of their labels, so that the order of rows does not count.
  void choose_sample(const Indices& rows) {
    std::map<std::string, bool> of_separations;
    for (const std::size_t row : rows) {
      of_separations[labels_.sample[row]] |=
          !labels_.axis.s.empty() && !(labels_.axis.s[row] < kLargestWavenumber);
    }
    if (std::ranges::any_of(of_separations, [](const auto& entry) { return entry.second; })) {
      std::erase_if(of_separations, [](const auto& entry) { return !entry.second; });
    }
    std::vector<std::string> samples;
    std::vector<std::string> entries;
    for (const auto& entry : of_separations) {
      samples.push_back(entry.first);
      if (entries.size() < 8) entries.push_back(text("{} ({})", samples.size(), entry.first));
    }
    BlockChoice& choice = request_.block;
    picked_.sample = samples[0];
    if (samples.size() > 1 && choice.number) {
      picked_.sample = samples[block_index(choice, samples.size(), labels_.file)];
      choice.number.reset();
    } else if (request_.measured != nullptr && of_separations.contains(request_.measured->sample)) {
      picked_.sample = request_.measured->sample;
    } else if (samples.size() > 1) {
      refuse("{} holds {} monopoles; choose one with {}: {}", labels_.file, samples.size(),
             choice.option, fmt::join(entries, ", "));
    }
    picked_.description += "; " + picked_.sample;
  }

  /// The rows of each multipole. `split` cuts a list into the blocks that no label tells apart.
  template <class Split>
  std::vector<Indices> chosen_blocks(const std::vector<Indices>& lists, Split split) {
    Request request = request_;
    if (lists.size() > 1) request.multipoles.resize(1);
    const Indices chosen = choose_blocks(file_, split(lists[0]), request, picked_);
    std::vector<Indices> parts;
    for (const Indices& rows : lists) {
      const Blocks blocks = split(rows);
      for (const std::size_t block : chosen) {
        if (block >= blocks.rows.size()) refuse_missing(file_, request_.multipoles[parts.size()]);
        parts.push_back(blocks.rows[block]);
      }
    }
    return parts;
  }

  void require_separations(const Indices& rows) const {
    for (const std::size_t row : rows) {
      if (std::isfinite(labels_.axis.s[row]) && labels_.axis.s[row] >= 0) continue;
      refuse(
          "{}: the separation is {:g}; give a finite one that is not negative, or check which "
          "column holds them",
          labels_.place(row), labels_.axis.s[row]);
    }
  }

  void by_separation(const std::vector<Indices>& lists) {
    for (const Indices& rows : lists) require_separations(rows);
    const std::vector<Indices> parts = chosen_blocks(
        lists, [this](const Indices& rows) { return runs_of(file_, rows, request_.block); });
    for (std::size_t k = 0; k < parts.size(); ++k) {
      const Indices rows = picked(parts[k], ascending_order(picked(labels_.axis.s, parts[k])));
      add_multipole(picked_, labels_.axis.at(rows), picking(rows), request_.multipoles[k]);
    }
  }

  void by_wedges(const Indices& rows) {
    require_separations(rows);
    block_index(request_.block, 1, labels_.file);
    const Mixing means = project_wedges(labels_, rows, 0);
    picked_.axis = labels_.axis.at(first_rows(means));
    for (std::size_t bin = 0; bin < means.size(); ++bin) {
      // Mean separations differ from one bin of μ to the next.
      if (labels_.axis.s[means[bin].back().row] == picked_.axis.s[bin]) continue;
      picked_.axis.s[bin] = mixed(labels_.axis.s, {means[bin]})[0];
    }
    for (const int ell : request_.multipoles) {
      extend(picked_.cells, project_wedges(labels_, rows, ell));
    }
    picked_.description +=
        text("; {} over {} bins of mu", request_.multipoles.back() > 0 ? "projected" : "averaged",
             means[0].size());
  }

  void by_position(const std::vector<Indices>& lists) {
    const Axis& listed = request_.listed;
    if (listed.s.empty() && request_.measured == nullptr) {
      refuse("{} names no separations; give them with --cov-separations FIRST:LAST:STEP",
             labels_.file);
    }
    const auto blocks = [&] {
      return chosen_blocks(
          lists, [&](const Indices& rows) { return equal_blocks(file_, rows, request_); });
    };
    if (listed.s.empty()) {
      picked_.by_position = true;
      picked_.axis = request_.measured->axis;
      return follow_measurement(file_, lists[0], request_, blocks, picked_);
    }
    std::vector<double> s = listed.s;
    if (std::ranges::all_of(s, [](double x) { return std::isfinite(x); })) std::ranges::sort(s);
    if (!(s[0] >= 0) || std::ranges::adjacent_find(s, std::not_fn(std::less())) != s.end()) {
      refuse("the separations of {} are repeated, negative or NaN; list those of one block",
             labels_.file);
    }
    const Indices order = ascending_order(listed.s);
    picked_.axis = listed.at(order);
    for (const Indices& rows : blocks()) extend(picked_.cells, picking(picked(rows, order)));
  }

  /// Checks the edges of a curve, and keeps what a covariance may be checked against.
  void note_table() {
    const Axis& axis = picked_.axis;
    for (std::size_t bin = 0; bin < axis.edges.size(); ++bin) {
      const Interval edges = axis.edges[bin];
      const double slack = 0.01 * (edges.hi - edges.lo);
      if (slack > 0 && std::isfinite(slack) &&
          std::abs(axis.s[bin] - middle_of(edges)) <= 51 * slack) {
        continue;
      }
      refuse(
          "{}: the bin from {:g} to {:g} does not hold its separation {:g}; check --s-column and "
          "--edge-columns",
          labels_.place(picked_.cells[bin][0].row), edges.lo, edges.hi, axis.s[bin]);
    }
    picked_.error = mixed(file_.error, picked_.cells);
    if (!file_.origins.empty() && request_.multipoles.size() > 1) return;
    picked_.table_rows = labels_.mu.s.empty() ? file_.table_rows : labels_.size;
    if (!labels_.states_ell() || !file_.origins.empty()) return;
    picked_.table_ell = labels_.ell;
    for (std::size_t row = 0; row < labels_.sample.size(); ++row) {
      if (labels_.sample[row] != picked_.sample) picked_.table_ell[row] = kForeign;
    }
  }

  const Labelled& file_;
  const Labels& labels_;
  Request request_;
  Picked picked_;
};

}  // namespace

Picked pick_rows(const Labelled& file, const Request& request) {
  return Picker(file, request).pick();
}

void add_multipole(Picked& picked, const Axis& axis, const Mixing& cells, int ell) {
  if (picked.cells.empty()) picked.axis = axis;
  if (axis.s == picked.axis.s) return extend(picked.cells, cells);
  const std::optional<Mixing> bins = match_centres(picked.axis, axis);
  if (!bins) {
    refuse("{}: multipole {} has {}, but the monopole has {}; give all in the same bins",
           picked.file, ell, describe_bins(axis.s), describe_bins(picked.axis.s));
  }
  extend(picked.cells, chained(*bins, cells));
}

Matrix values_in(const Matrix& values, const Mixing& cells) {
  if (std::ranges::all_of(cells, [](const auto& terms) { return terms.size() == 1; })) {
    return submatrix(values, first_rows(cells), index_range(values.columns()));
  }
  Matrix blanked = values;
  blank_marks(blanked.values(), Quantity::xi);
  return mixed_rows(blanked, cells);
}

}  // namespace linpoint::io
