#include "data/wedges.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "support/refuse.hpp"

namespace linpoint::io {
namespace {

/// Edges of μ that are printed with three digits still meet within this.
constexpr double kMuSlack = 2e-3;

/// The edges, from `start`, of bins with these ascending centres; empty if they do not end at 1.
std::vector<Interval> edges_around(const std::vector<double>& mu, double start) {
  std::vector<Interval> edges;
  for (const double centre : mu) {
    if (centre <= start) return {};
    edges.push_back({start, 2 * centre - start});
    start = edges.back().hi;
  }
  return std::abs(start - 1) < 1e-9 ? edges : std::vector<Interval>();
}

/// For rounded centres, means or grid points: halfway between them, and out to the ends where those
/// are less than a step away.
std::vector<Interval> mu_edges(const std::vector<double>& mu, double start) {
  if (auto exact = edges_around(mu, start); !exact.empty()) return exact;
  std::vector<Interval> edges = inferred_edges(mu);
  if (mu.size() < 2) return edges;
  const std::size_t last = mu.size() - 1;
  edges[0].lo = mu[0] - start < 0.75 * (mu[1] - mu[0]) ? start : 2 * mu[0] - edges[0].hi;
  if (1 - mu[last] < 0.75 * (mu[last] - mu[last - 1])) edges[last].hi = 1;
  return edges;
}

/// The means of the Legendre polynomials of order 2 and 4 over a bin of μ.
std::array<double, 2> mean_legendre(Interval mu) {
  const auto second = [](double x) { return x * (x * x - 1) / 2; };
  const auto fourth = [](double x) { return x * (x * x - 1) * (7 * x * x - 3) / 8; };
  const double width = mu.hi - mu.lo;
  return {(second(mu.hi) - second(mu.lo)) / width, (fourth(mu.hi) - fourth(mu.lo)) / width};
}

/// Turns the weights of a mean into those of a least-squares fit of multipoles 0, 2 and 4 to the
/// bins. Narrow bins give the usual (2ℓ + 1) L_ℓ, and wide ones give no bias.
void weigh_by_legendre(std::vector<Term>& terms, const std::vector<Interval>& edges, int ell,
                       const std::string& file) {
  double g22 = 0;
  double g24 = 0;
  double g44 = 0;
  for (std::size_t k = 0; k < terms.size(); ++k) {
    const auto [l2, l4] = mean_legendre(edges[k]);
    g22 += terms[k].weight * l2 * l2;
    g24 += terms[k].weight * l2 * l4;
    g44 += terms[k].weight * l4 * l4;
  }
  const double determinant = g22 * g44 - g24 * g24;
  const bool both = determinant > 1e-4;
  if (!both && (ell == 4 || !(g22 > 1e-3))) {
    refuse("{} has {} bins of mu, too few for multipole {}; give more, or fit without it", file,
           terms.size(), ell);
  }
  for (std::size_t k = 0; k < terms.size(); ++k) {
    const auto [l2, l4] = mean_legendre(edges[k]);
    terms[k].weight *= !both      ? l2 / g22
                       : ell == 2 ? (g44 * l2 - g24 * l4) / determinant
                                  : (g22 * l4 - g24 * l2) / determinant;
  }
}

std::vector<Term> mu_weights(const Labels& labels, Indices rows, double s, int ell) {
  const Axis& all_mu = labels.mu;
  for (const std::size_t row : rows) {
    if (std::abs(all_mu.s[row]) <= 1) continue;
    refuse("{}: mu is {:g}; give values from -1 to 1, or check --mu-column", labels.place(row),
           all_mu.s[row]);
  }
  rows = picked(rows, ascending_order(picked(all_mu.s, rows)));
  const Axis mu = all_mu.at(rows);
  if (const auto twice = std::adjacent_find(mu.s.begin(), mu.s.end()); twice != mu.s.end()) {
    refuse("{}: s = {:g} with mu = {:g} is repeated; give each bin once",
           labels.place(rows[twice - mu.s.begin() + 1]), s, *twice);
  }
  const double start = (mu.edges.empty() ? mu.s[0] : mu.edges[0].lo + kMuSlack) < 0 ? -1 : 0;
  const std::vector<Interval> edges = mu.edges.empty() ? mu_edges(mu.s, start) : mu.edges;
  std::vector<Term> terms;
  double reached = start;
  double total = 0;
  for (std::size_t k = 0; k < rows.size() && std::abs(edges[k].lo - reached) < kMuSlack; ++k) {
    terms.push_back({rows[k], edges[k].hi - edges[k].lo});
    total += terms.back().weight;
    reached = edges[k].hi;
  }
  if (terms.size() < rows.size() || !(std::abs(reached - 1) < kMuSlack)) {
    refuse(
        "{}: at s = {:g} the bins of mu, from {:g} to {:g}, do not cover {:g} to 1, and a wedge "
        "is no monopole; give all the wedges, or the multipoles",
        labels.place(rows[0]), s, edges.front().lo, edges.back().hi, start);
  }
  for (Term& term : terms) term.weight /= total;
  if (ell > 0) weigh_by_legendre(terms, edges, ell, labels.file);
  return terms;
}

/// The rows of each bin in s, ascending. Where the separations are means, and so all differ, a bin
/// is as many rows as μ has values.
std::vector<Indices> separation_groups(const std::vector<double>& s, const Axis& mu,
                                       const Indices& rows) {
  std::vector<double> angles = picked(mu.s, rows);
  std::erase_if(angles, [](double angle) { return std::isnan(angle); });
  std::sort(angles.begin(), angles.end());
  const auto wedges =
      static_cast<std::size_t>(std::unique(angles.begin(), angles.end()) - angles.begin());
  const Indices sorted = picked(rows, ascending_order(picked(s, rows)));
  const bool means = wedges > 0 && sorted.size() > wedges && s[sorted[0]] != s[sorted[1]];
  std::vector<Indices> groups;
  for (const std::size_t row : sorted) {
    if (groups.empty() ||
        (means ? groups.back().size() == wedges : s[row] != s[groups.back()[0]])) {
      groups.emplace_back();
    }
    groups.back().push_back(row);
  }
  return groups;
}

}  // namespace

Mixing project_wedges(const Labels& labels, const Indices& rows, int ell) {
  const std::vector<double>& s = labels.axis.s;
  const std::vector<Indices> groups = separation_groups(s, labels.mu, rows);
  Mixing mixing;
  for (const Indices& group : groups) {
    if (group.size() != groups[0].size()) {
      refuse(
          "{}: s = {:g} has {} bins of mu, but s = {:g} has {}; the file may be truncated, so give "
          "every separation the same bins",
          labels.place(group[0]), s[group[0]], group.size(), s[groups[0][0]], groups[0].size());
    }
    mixing.push_back(mu_weights(labels, group, s[group[0]], ell));
  }
  return mixing;
}

}  // namespace linpoint::io
