#include "linpoint/compare.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "jobs/comparison_options.hpp"
#include "jobs/diagnosis.hpp"
#include "jobs/fiducial.hpp"
#include "jobs/mixture.hpp"
#include "model/lcdm_basis.hpp"
#include "model/ranking.hpp"
#include "model/series_basis.hpp"
#include "model/template_table.hpp"
#include "support/algebra.hpp"
#include "support/option.hpp"
#include "support/refuse.hpp"

namespace linpoint {
namespace {

/// Templates with a prior. Its models use the first `fewest` to all of the columns.
struct TemplateFamily {
  RankedFamily family;
  Matrix design;
  Prior prior;
  std::size_t fewest = 1;
};

/// The names in a list whose entries may themselves hold several, with commas.
std::vector<std::string> chosen_bases(const std::vector<std::string>& list) {
  std::vector<std::string> known{"laguerre", "polynomial", "eigenvectors"};
  if (list.empty()) return known;
  known.emplace_back("lcdm");
  const std::string text = in_lower_case(io::text("{}", fmt::join(list, ",")));
  std::vector<std::string> bases;
  for (std::size_t start = 0; start <= text.size() && text != "none";) {
    const std::size_t comma = std::min(text.find(',', start), text.size());
    bases.push_back(text.substr(start, comma - start));
    if (std::erase(known, bases.back()) == 0) {
      io::refuse(
          "--bases: cannot use '{}'; give each of laguerre, polynomial, eigenvectors and lcdm at "
          "most once, or none",
          bases.back());
    }
    start = comma + 1;
  }
  return bases;
}

std::string series_prior(const ModelOptions& options) {
  const PriorOptions& prior = options.prior;
  if (!is_tabulated(options)) {
    return io::text("mean {}, width {:g} (m!)^{:g}, at the scale {:g} Mpc/h",
                    prior.zero_mean ? "0" : io::text("{:g} (1, 0, -1, ...)", prior.amplitude),
                    prior.width * prior.amplitude, prior.growth, prior.scale);
  }
  if (!options.tables.prior.values.empty()) return "as given";
  return io::text("an rms of {:g} for each orthogonal function", prior.width * prior.amplitude);
}

/// Gives each term the prior that a_0 has in the series: an rms over the bins of w A. So neither
/// the normalisation of a template nor its sign matters.
TemplateFamily scale_free_family(const std::string& name, const Matrix& templates,
                                 Bounds<int> asked, const PriorOptions& prior) {
  const Bounds<std::size_t> sizes = sizes_within(asked, templates.columns(), name);
  const double amplitude = prior.width * prior.amplitude;
  TemplateFamily candidates{
      {name, io::text("mean 0, and a width that gives each term an rms of {:g}", amplitude)},
      algebra::corner(templates, templates.rows(), sizes.hi),
      {std::vector<double>(sizes.hi), {}},
      sizes.lo};
  const Matrix columns = algebra::transposed(candidates.design);
  for (std::size_t m = 0; m < sizes.hi; ++m) {
    const auto column = columns.row(m);
    const double norm = std::inner_product(column.begin(), column.end(), column.begin(), 0.0);
    if (!std::isnormal(norm)) {
      io::refuse("template {} of {} has an rms of {:g} in the fit range; drop or rescale it", m + 1,
                 name, std::sqrt(norm));
    }
    candidates.prior.width.push_back(amplitude *
                                     std::sqrt(static_cast<double>(column.size()) / norm));
  }
  return candidates;
}

TemplateFamily eigenvector_family(const Selection& bins, const CompareOptions& options) {
  // From the largest eigenvalue down.
  Matrix vectors = algebra::eigensystem(bins.data.covariance).vectors;
  for (std::size_t i = 0; i < vectors.rows(); ++i) std::ranges::reverse(vectors.row(i));
  const Bounds<int> degrees = candidate_degrees(options.model);
  const Bounds<int> like_degrees{std::min(degrees.lo + 1, static_cast<int>(vectors.columns())),
                                 degrees.hi + 1};
  return scale_free_family("eigenvectors", vectors, options.sizes.value_or(like_degrees),
                           options.model.prior);
}

TemplateFamily table_family(const TemplateTable& table, std::span<const BinNode> nodes,
                            const Selection& bins, const CompareOptions& options) {
  const FunctionsAt functions = smeared_functions(table, 0);
  const std::vector<Interval>& edges = bins.data.edges;
  require_coverage(table, options.model.bin_average ? Interval{edges.front().lo, edges.back().hi}
                                                    : span_of(nodes));
  const Matrix templates = binned(nodes, bins.data.s.size(), functions);
  const Bounds<int> all{1, static_cast<int>(templates.columns())};
  TemplateFamily candidates =
      scale_free_family(table.name, templates, options.sizes.value_or(all), options.model.prior);
  const auto replace = [&](const char* option, const std::vector<double>& given,
                           std::vector<double>& values) {
    if (given.empty()) return;
    if (given.size() != 1 && given.size() != templates.columns()) {
      io::refuse("{} has {} values, and {} has {} templates; give one value, or one for each",
                 option, given.size(), table.name, templates.columns());
    }
    for (std::size_t m = 0; m < values.size(); ++m) values[m] = given[given.size() == 1 ? 0 : m];
    candidates.family.prior =
        io::text("means {:.4g}; widths {:.4g}", fmt::join(candidates.prior.mean, ", "),
                 fmt::join(candidates.prior.width, ", "));
  };
  replace("--template-means", options.template_means, candidates.prior.mean);
  replace("--template-widths", options.template_widths, candidates.prior.width);
  return candidates;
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

/// Warns of each option that none of the compared families uses.
void warn_of_idle_options(const CompareOptions& options, const std::vector<std::string>& bases,
                          bool tabulated, bool templates, std::vector<std::string>& warnings) {
  const auto has = [&](const char* basis) { return std::ranges::count(bases, basis) > 0; };
  const auto warn_unless = [&](bool used, std::initializer_list<std::string_view> names) {
    if (used) return;
    for (const std::string& name : changed_among(options, names)) {
      warnings.push_back(name + " has no effect on the families that are compared; see --bases");
    }
  };
  const bool series = has("laguerre") || has("polynomial");
  const bool eigenvectors = has("eigenvectors");
  warn_unless(series,
              {"--r-fid", "--sigma-fid", "--prior-growth", "--prior-scale", "--prior-zero-mean"});
  warn_unless(series || tabulated || (eigenvectors && !options.sizes), {"--degree", "--degrees"});
  warn_unless(series || tabulated || eigenvectors || templates,
              {"--prior-amplitude", "--prior-width"});
  warn_unless(eigenvectors || templates, {"--sizes"});
  warn_unless(has("laguerre") || tabulated || has("lcdm"), {"--smearing", "--reconstruction"});
  warn_unless(series || tabulated || templates || has("lcdm"), {"--bin-average"});
}

/// A grid enters as one model: its most probable node, with the evidence of the whole grid, and the
/// ruler as one more parameter.
Posterior whole_grid(const FittedList& fitted, std::size_t data_count) {
  Posterior posterior = fitted.family.selected().posterior;
  const double gain = fitted.detection.value().log_evidence - posterior.log_evidence;
  posterior.log_evidence += gain;
  posterior.reduced_log_evidence += gain;
  posterior.penalty -= 2 * gain;
  posterior.complexity += 1;
  const auto n = static_cast<double>(data_count);
  const auto parameters = static_cast<double>(posterior.mean.size() + 1);
  posterior.aicc.reset();
  if (n > parameters + 1)
    posterior.aicc = posterior.chi2 + 2 * parameters * n / (n - parameters - 1);
  return posterior;
}

/// Fits a list, and adds its first models to the ranking as one family.
void enter(RankingBuilder& ranking, RankedFamily family, ModelList list) {
  const ModelFitter fitter(std::move(list));
  const FittedList fitted = fitter.fit(fitter.observe());
  std::vector<Posterior> posteriors;
  if (fitted.detection) {
    posteriors.push_back(whole_grid(fitted, fitter.list().ranges.front().bins.data.s.size()));
  } else {
    for (const Model& model : fitted.family.models) posteriors.push_back(model.posterior);
  }
  ranking.add(std::move(family), std::move(posteriors), fitter.prior(fitted.shown, fitted.scale));
}

void enter(RankingBuilder& ranking, TemplateFamily templates, const RangeBins& rows) {
  const auto design = [values = std::move(templates.design)] { return values; };
  enter(ranking, std::move(templates.family),
        ModelList{{rows}, {{0, design, std::move(templates.prior), templates.fewest}}});
}

}  // namespace

CompareResult compare(const Measurement& measurement, const CompareOptions& options) {
  ModelOptions model = options.model;
  load_tables(model, options.in_memory);
  std::vector<std::string> bases = chosen_bases(options.bases);
  const auto has = [&](const char* basis) { return std::ranges::count(bases, basis) > 0; };
  if (model.basis == Basis::lcdm && !has("lcdm")) bases.emplace_back("lcdm");
  const std::vector<TemplateTable> tables = tables_of(options);
  const bool tabulated = is_tabulated(model);
  if (bases.empty() && tables.empty() && !tabulated) {
    io::refuse("--bases is none; give --templates or --basis-file to compare");
  }
  if (options.data.multipoles.size() > 1)
    io::refuse("compare takes the monopole; drop --multipoles");
  if (!has("lcdm") && (model.broadband || mode_coupling_of(model).given())) {
    io::refuse("--broadband and --mode-coupling are for the lcdm basis; add --basis lcdm");
  }

  // The Laguerre basis settles the smearing where it is compared, and lcdm then shares that.
  const bool smeared = has("laguerre") || tabulated;
  model.basis = smeared ? Basis::laguerre : Basis::polynomial;
  Fiducial fiducial = settle_fiducial(options.fiducial, model, false, "--bases without laguerre");
  if (has("lcdm")) {
    model.basis = Basis::lcdm;
    const std::vector<std::string> warnings = fiducial.warnings;
    fiducial = settle_fiducial(options.fiducial, model, false, "", fiducial.theory);
    if (warnings.size() > fiducial.warnings.size()) fiducial.warnings = warnings;
  }
  const bool theory_used =
      has("lcdm") || options.fiducial.survey.given() ||
      (smeared && !options.model.smearing && model.space.reconstruction == Reconstruction::none);
  if (!theory_used && fiducial.theory) {
    fiducial.warnings.emplace_back(
        "the options of the theory have no effect on this comparison, which takes no smearing, "
        "covariance or ruler from it");
  }
  warn_of_idle_options(options, bases, tabulated, !tables.empty(), fiducial.warnings);
  Binning binning;
  if (!model.tables.bin_weights.values.empty()) {
    if (options.fiducial.survey.given()) {
      io::refuse("the Gaussian covariance needs bins between two edges; drop --bin-weights");
    }
    binning = {model.tables.bin_weights, measurement};
  }
  const Measurement complete = fiducial.with_covariance(measurement, options.data.range);
  const RangeBins rows{options.data.range, binning.select(complete, options.data)};
  const Selection& bins = rows.bins;

  CompareResult result;
  result.options = options;
  result.data = bins.data;
  RankingBuilder ranking(bins.data.s.size());
  ModelOptions series = model;
  series.tables.basis = {};
  for (const std::string& basis : bases) {
    if (basis == "eigenvectors") {
      enter(ranking, eigenvector_family(bins, options), rows);
    } else if (basis == "lcdm") {
      // The evidences must share one covariance, so this one leaves out Percival's factor.
      DataOptions data = options.data;
      if (bins.correction == CovarianceCorrection::percival) {
        data.covariance_correction = CovarianceCorrection::hartlap;
      }
      const double ruler = fiducial.theory.value().feature.r_lp / fiducial.frame.to_fiducial;
      enter(ranking,
            {basis, "the family of LCDM cosmologies, with a ruler within 20% of the theory's"},
            lcdm_models(complete, data, model, binning, ruler));
    } else {
      series.basis = basis == "laguerre" ? Basis::laguerre : Basis::polynomial;
      enter(ranking, {basis, series_prior(series), true},
            series_models(complete, options.data, series, binning));
    }
  }
  if (tabulated) {
    model.basis = Basis::laguerre;
    ModelList list = series_models(complete, options.data, model, binning);
    result.data.warnings = list.ranges.front().bins.data.warnings;
    enter(ranking, {model.tables.basis.name, series_prior(model)}, std::move(list));
  }
  for (const TemplateTable& table : tables) {
    enter(ranking, table_family(table, binning.nodes(bins.data, model.bin_average), bins, options),
          rows);
    result.data.sources.push_back(
        {"templates", table.name,
         io::text("{} templates at {} separations", table.values.columns(), table.s.size()),
         table.sha256});
  }
  if (smeared || has("lcdm")) result.smearing = model.smearing;
  result.ranking = ranking.rank(options.beliefs);
  fiducial.annotate(result.data);
  add_table_sources(model, binning, result.data);
  result.warnings = result.data.warnings;
  std::ranges::move(diagnose(result.ranking), std::back_inserter(result.warnings));
  return result;
}

}  // namespace linpoint
