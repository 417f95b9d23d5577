#include "linpoint/compare.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "jobs/diagnosis.hpp"
#include "jobs/fiducial.hpp"
#include "jobs/mixture.hpp"
#include "model/family.hpp"
#include "model/ranking.hpp"
#include "model/template_table.hpp"
#include "support/algebra.hpp"
#include "support/option.hpp"
#include "support/refuse.hpp"

namespace linpoint {
namespace {

/// Templates with a prior. Its models use the first `fewest` to all of the columns.
struct Offer {
  RankedFamily family;
  Matrix design;
  DiagonalPrior prior;
  std::size_t fewest = 1;
};

/// The names in a list whose entries may themselves hold several, with commas.
std::vector<std::string> chosen_bases(const std::vector<std::string>& list) {
  std::vector<std::string> known{"laguerre", "polynomial", "eigenvectors"};
  if (list.empty()) return known;
  const std::string text = io::text("{}", fmt::join(list, ","));
  std::vector<std::string> bases;
  for (std::size_t start = 0; start <= text.size() && text != "none";) {
    const std::size_t comma = std::min(text.find(',', start), text.size());
    bases.push_back(text.substr(start, comma - start));
    if (std::erase(known, bases.back()) == 0) {
      io::refuse(
          "--bases: cannot use '{}'; give each of laguerre, polynomial and eigenvectors at most "
          "once, or none",
          bases.back());
    }
    start = comma + 1;
  }
  return bases;
}

Offer series_offer(const std::string& name, const Selection& bins, ModelOptions options) {
  options.basis = name == "laguerre" ? Basis::laguerre : Basis::polynomial;
  const Bounds<int> degrees = candidate_degrees(options);
  const PriorOptions& prior = options.prior;
  const std::string words =
      io::text("mean {}, width {:g} (m!)^{:g}, at the scale {:g} Mpc/h",
               prior.zero_mean ? "0" : io::text("{:g} (1, 0, -1, ...)", prior.amplitude),
               prior.width * prior.amplitude, prior.growth, prior.scale);
  return {{name, words, true},
          design_of(bins, options),
          prior_of(options, degrees.hi),
          static_cast<std::size_t>(degrees.lo) + 1};
}

/// Gives each term the prior that a_0 has in the series: an rms over the bins of w A. So neither
/// the normalisation of a template nor its sign matters.
Offer scale_free_offer(const std::string& name, const Matrix& templates, Bounds<int> asked,
                       const PriorOptions& prior) {
  const Bounds<std::size_t> sizes = sizes_within(asked, templates.columns(), name);
  const double amplitude = prior.width * prior.amplitude;
  Offer offer{
      {name, io::text("mean 0, and a width that gives each term an rms of {:g}", amplitude)},
      algebra::corner(templates, templates.rows(), sizes.hi),
      {std::vector<double>(sizes.hi), {}},
      sizes.lo};
  const Matrix columns = algebra::transposed(offer.design);
  for (std::size_t m = 0; m < sizes.hi; ++m) {
    const auto column = columns.row(m);
    const double norm = std::inner_product(column.begin(), column.end(), column.begin(), 0.0);
    if (!std::isnormal(norm)) {
      io::refuse("template {} of {} has an rms of {:g} in the fit range; drop or rescale it", m + 1,
                 name, std::sqrt(norm));
    }
    offer.prior.width.push_back(amplitude * std::sqrt(static_cast<double>(column.size()) / norm));
  }
  return offer;
}

Offer eigenvector_offer(const Selection& bins, const CompareOptions& options) {
  // From the largest eigenvalue down.
  Matrix vectors = algebra::eigensystem(bins.data.covariance).vectors;
  for (std::size_t i = 0; i < vectors.rows(); ++i) std::ranges::reverse(vectors.row(i));
  const Bounds<int> degrees = candidate_degrees(options.model);
  const Bounds<int> like_degrees{std::min(degrees.lo + 1, static_cast<int>(vectors.columns())),
                                 degrees.hi + 1};
  return scale_free_offer("eigenvectors", vectors, options.sizes.value_or(like_degrees),
                          options.model.prior);
}

Offer table_offer(const TemplateTable& table, const Selection& bins,
                  const CompareOptions& options) {
  const Matrix templates = templates_in_bins(table, bins.data, options.model.bin_average);
  const Bounds<int> all{1, static_cast<int>(templates.columns())};
  Offer offer =
      scale_free_offer(table.name, templates, options.sizes.value_or(all), options.model.prior);
  const auto replace = [&](const char* option, const std::vector<double>& given,
                           std::vector<double>& values) {
    if (given.empty()) return;
    if (given.size() != 1 && given.size() != templates.columns()) {
      io::refuse("{} has {} values, and {} has {} templates; give one value, or one for each",
                 option, given.size(), table.name, templates.columns());
    }
    for (std::size_t m = 0; m < values.size(); ++m) values[m] = given[given.size() == 1 ? 0 : m];
    offer.family.prior = io::text("means {:.4g}; widths {:.4g}", fmt::join(offer.prior.mean, ", "),
                                  fmt::join(offer.prior.width, ", "));
  };
  replace("--template-means", options.template_means, offer.prior.mean);
  replace("--template-widths", options.template_widths, offer.prior.width);
  return offer;
}

std::vector<TemplateTable> tables_of(const CompareOptions& options) {
  std::vector<TemplateTable> tables;
  tables.reserve(options.templates.size() + options.template_tables.size());
  for (const std::string& path : options.templates)
    tables.push_back(read_templates(path, options.in_memory));
  tables.insert(tables.end(), options.template_tables.begin(), options.template_tables.end());
  for (const double mean : options.template_means) require_finite("--template-means", mean);
  for (const double width : options.template_widths) require_positive("--template-widths", width);
  if (tables.empty() && !(options.template_means.empty() && options.template_widths.empty())) {
    io::refuse("--template-means and --template-widths are for a table; give --templates too");
  }
  return tables;
}

void enter(Contest& contest, Offer offer, const Selection& bins) {
  std::vector<Contender> models = nested_contenders(
      whiten(bins.covariance_factor, offer.design, bins.data.xi), offer.prior, offer.fewest);
  for (Contender& model : models) widen_for_mocks(model.posterior, bins);
  contest.add(std::move(offer.family), std::move(models));
}

}  // namespace

CompareResult compare(const Measurement& measurement, const CompareOptions& options) {
  const std::vector<std::string> bases = chosen_bases(options.bases);
  const std::vector<TemplateTable> tables = tables_of(options);
  if (bases.empty() && tables.empty()) io::refuse("--bases is none; give --templates to compare");

  ModelOptions model = options.model;
  const bool smeared = std::ranges::count(bases, "laguerre") > 0;
  model.basis = smeared ? Basis::laguerre : Basis::polynomial;
  const Fiducial fiducial = settle_fiducial(options.fiducial, model, "--bases without laguerre");
  const Selection bins =
      select_bins(fiducial.with_covariance(measurement, options.data.range), options.data);

  Contest contest(bins.data.s.size());
  for (const std::string& basis : bases) {
    enter(contest,
          basis == "eigenvectors" ? eigenvector_offer(bins, options)
                                  : series_offer(basis, bins, model),
          bins);
  }
  CompareResult result;
  result.options = options;
  result.data = bins.data;
  for (const TemplateTable& table : tables) {
    enter(contest, table_offer(table, bins, options), bins);
    result.data.sources.push_back(
        {"templates", table.name,
         io::text("{} templates at {} separations", table.values.columns(), table.s.size()),
         table.sha256});
  }
  if (smeared) result.smearing = model.smearing;
  result.ranking = contest.rank(options.beliefs);
  fiducial.annotate(result.data);
  result.warnings = result.data.warnings;
  std::ranges::move(diagnose(result.ranking), std::back_inserter(result.warnings));
  return result;
}

}  // namespace linpoint
