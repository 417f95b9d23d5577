#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "jobs/lcdm_diagnosis.hpp"
#include "linpoint/fit.hpp"
#include "model/ranking.hpp"
#include "output/basis_report.hpp"
#include "output/calibration_report.hpp"
#include "output/distance_report.hpp"
#include "output/input_report.hpp"
#include "output/sampling_report.hpp"

namespace linpoint {
namespace {

std::string input_lines(const FitResult& result) {
  std::string text = source_lines(result.data.sources);
  text += theory_line(result.theory, result.basis, result.options.fiducial.theory);
  text +=
      fmt::format("{:<12} {}", "fit",
                  describe_model(result.data, result.basis, result.smearing, result.options.model));
  if (result.correction != CovarianceCorrection::none) {
    text += fmt::format("; {}'s correction for {} mocks",
                        result.correction == CovarianceCorrection::hartlap ? "Hartlap" : "Percival",
                        result.data.mock_count.value_or(0));
  }
  return text + '\n';
}

std::string evidence_lines(const ModelFamily& family) {
  const auto evidence = [](const Model& model) { return model.posterior.log_evidence; };
  const Model& best = *std::ranges::max_element(family.models, {}, evidence);
  std::string text = fmt::format("  {:>6} {:>9} {:>7} {:>8} {:>8} {:>6}   {}\n", "degree",
                                 "ln odds", "weight", "chi2", "AICc", "C_b", "evidence against it");
  for (const Model& model : family.models) {
    const Posterior& posterior = model.posterior;
    const double log_odds = evidence(model) - evidence(best);
    text += fmt::format(
        "{} {:>6} {:>9.2f} {:>7.3f} {:>8.2f} {:>8} {:>6.2f}   {}\n",
        model.degree == family.selected_degree ? '*' : ' ', model.degree, log_odds, model.weight,
        posterior.chi2, posterior.aicc ? fmt::format("{:.2f}", *posterior.aicc) : "-",
        posterior.complexity, &model == &best ? "(the best)" : jeffreys_verdict(log_odds));
  }
  if (family.models.size() == 1) return text;
  text += fmt::format("* Degree {} is the least complex within 1 of the best log-evidence",
                      family.selected_degree);
  if (family.aicc_degree) text += fmt::format("; AICc would choose {}", *family.aicc_degree);
  return text + ".\n";
}

/// How well the most probable node of the lcdm basis fits, and whether there is a feature at all.
std::string detection_lines(const FitResult& result) {
  const Posterior& best = result.family.selected().posterior;
  const std::size_t rows = result.data.s.size();
  std::string text = fmt::format("chi2 = {:.1f} for {:.1f} degrees of freedom", best.chi2,
                                 static_cast<double>(rows) - best.complexity);
  const std::vector<double>& parts = result.chi2_by_multipole;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    text += fmt::format("{} {:.1f} for l = {}", i == 0 ? "; by themselves," : ",", parts[i], 2 * i);
  }
  const double odds = result.detection.value().log_odds;
  return text + fmt::format("\nThe log odds for an acoustic feature are {}: {}\n\n",
                            log_odds_text(*result.detection),
                            odds < kDetectionLogOdds ? "no detection" : jeffreys_verdict(odds));
}

std::string basis_check_lines(std::string_view name, const std::optional<BasisCheck>& other,
                              const FitResult& result) {
  if (!other) return {};
  if (!other->check) {
    const std::string& why = other->obstacle;
    return fmt::format("  {:<10} not possible: {}\n", name, why.substr(0, why.find(';')));
  }
  const Check& check = *other->check;
  std::string text = fmt::format(
      "  {:<10} {:>24}   {}, over {:g}:{:g}\n", name,
      check.estimate.r_lp ? with_limits(*check.estimate.r_lp) : "none",
      other->detection ? "log odds " + log_odds_text(*other->detection)
                       : fmt::format("the paper's estimate, at degree {}", check.degree),
      other->range.lo, other->range.hi);
  if (const double share = check.estimate.feature_fraction(); share > 0 && share < 0.95) {
    text += fmt::format("    only {:.1f}% of its samples have a feature\n", 100 * share);
  }
  if (!other->detection) return text;
  if (check.distances && result.distances) {
    text +=
        fmt::format("    {:<8} {:>24}\n", "D_V/r_d", with_limits(check.distances->d_v_over_r_d));
  }
  for (const std::string& warning : other->warnings) {
    text += fmt::format("    {}\n", warning.substr(0, warning.find(';')));
  }
  return text;
}

std::string check_line(std::string_view name, const std::optional<Check>& check) {
  if (!check) return {};
  const Estimate& estimate = check->estimate;
  return fmt::format("  {:<10} {:>24}   degree {}, {:.1f}% with a feature\n", name,
                     estimate.r_lp ? with_limits(*estimate.r_lp) : "none", check->degree,
                     100 * estimate.feature_fraction());
}

/// The weights of the mixture summed by one property, if that varies.
template <class Key>
std::string marginal_lines(const std::vector<MixtureComponent>& components, std::string_view name,
                           Key (*key)(const MixtureComponent&), std::string (*label)(Key)) {
  constexpr std::size_t kPerLine = 5;
  std::map<Key, double> weights;
  for (const MixtureComponent& component : components) weights[key(component)] += component.weight;
  if (weights.size() == 1) return {};
  std::string text = fmt::format("  {:<9}", name);
  std::size_t shown = 0;
  for (const auto& [value, weight] : weights) {
    if (shown > 0 && shown % kPerLine == 0) text += fmt::format("\n  {:<9}", "");
    text += fmt::format(" {:>9} {:.3f}", label(value), weight);
    ++shown;
  }
  return text + '\n';
}

std::string mixture_lines(const std::vector<MixtureComponent>& components) {
  if (components.size() == 1) return {};
  using Ends = std::pair<double, double>;
  using Part = const MixtureComponent&;
  const auto number = [](double value) { return fmt::format("{:.3g}:", value); };
  return fmt::format("Averaged over {} models, with the weights\n", components.size()) +
         marginal_lines<double>(
             components, "degree", [](Part part) -> double { return part.degree; }, number) +
         marginal_lines<Ends>(
             components, "range", [](Part part) { return Ends(part.range.lo, part.range.hi); },
             [](Ends ends) { return fmt::format("{:g}-{:g}:", ends.first, ends.second); }) +
         marginal_lines<double>(
             components, "smearing", [](Part part) { return part.smearing; }, number) +
         '\n';
}

/// How the lengths differ from those of the measurement.
std::string adjustment_lines(const FitResult& result) {
  std::string text;
  if (result.frame.to_result != 1) {
    text +=
        fmt::format("  Lengths are those of the data times {:.5f}{}\n", result.frame.to_result,
                    result.frame.to_fiducial == 1 ? "" : ", rescaled to the theory's cosmology");
  }
  if (result.calibration) text += "  r_LP is calibrated; r_dip and r_peak are as sampled\n";
  if (result.options.polynomial_correction) {
    text +=
        fmt::format("  r_LP is {} times the midpoint of r_dip and r_peak\n", kPolynomialCorrection);
  }
  return text;
}

std::string calibrated_lines(const FitResult& result) {
  if (!result.estimate.r_lp || !result.calibration) return {};
  const double samples = result.extrapolated * static_cast<double>(result.estimate.with_feature);
  return calibration_lines(*result.calibration, result.family.selected_degree) +
         fmt::format(
             "  {:<10} {:>24}\n  {:<10} {:>24}   {:.0f} samples ({:.2f}%) are extrapolated\n\n",
             "raw", with_limits(result.uncalibrated.value().estimate.r_lp.value()), "calibrated",
             with_limits(*result.estimate.r_lp), samples, 100 * result.extrapolated);
}

std::string robustness_lines(const FitResult& result) {
  if (!result.robustness) return {};
  const std::optional<Summary>& baseline = result.estimate.r_lp;
  const bool with_degree = !result.basis.lcdm;
  const bool with_distance = result.distances && !std::isnan(result.distances->d_v.median);
  std::string text = fmt::format("{:<24}{} {:>24} {:>7}", "Robustness",
                                 with_degree ? " degree" : "", "r_LP", "shift");
  if (with_degree) text += "  feature";
  if (with_distance) text += fmt::format(" {:>22}", "D_V/r_d");
  if (result.anisotropy) text += "  alpha_perp  alpha_par";
  text += '\n';
  const auto add_row = [&](const std::string& name, const Check& check) {
    const std::optional<Summary>& r_lp = check.estimate.r_lp;
    text += fmt::format(
        "  {:<22}{} {:>24} {:>7}", name, with_degree ? fmt::format(" {:>6}", check.degree) : "",
        r_lp ? with_limits(*r_lp) : "none",
        r_lp && baseline ? fmt::format("{:+.2f}", r_lp->median - baseline->median) : "-");
    if (with_degree) text += fmt::format(" {:>7.1f}%", 100 * check.estimate.feature_fraction());
    if (with_distance && check.distances) {
      text += fmt::format(" {:>22}", with_limits(check.distances->d_v_over_r_d));
    }
    if (const auto& found = check.anisotropy) {
      text +=
          fmt::format(" {:>11.4f} {:>10.4f}", found->alpha_perp.median, found->alpha_par.median);
    }
    text += '\n';
  };
  add_row("as above",
          {result.family.selected_degree, result.estimate, result.distances, result.anisotropy});
  for (const Variation& variation : result.robustness->variations) {
    if (variation.check) {
      add_row(variation.change, *variation.check);
    } else {
      const std::string& why = variation.obstacle;
      text += fmt::format("  {:<22} not possible: {}\n", variation.change,
                          why.substr(0, why.find(';')));
    }
  }
  for (const Check& check : result.robustness->degrees) {
    add_row(fmt::format("--degree {}", check.degree), check);
  }
  return text + '\n';
}

}  // namespace

std::string summary_text(const FitResult& result) {
  std::string text = fmt::format(
      "{}\n{}{}{}\n{}", input_lines(result),
      result.detection ? detection_lines(result)
                       : evidence_lines(result.family) + '\n' + mixture_lines(result.components),
      estimate_lines(result.estimate, unit_name(result.frame.unit)), adjustment_lines(result),
      calibrated_lines(result) + distance_lines(result));
  const std::string checks = check_line("polynomial", result.polynomial) +
                             check_line("converged", result.converged) +
                             basis_check_lines("lcdm", result.lcdm, result) +
                             basis_check_lines("Laguerre", result.laguerre, result);
  if (!checks.empty()) text += fmt::format("r_LP under other models\n{}\n", checks);
  return text + robustness_lines(result) + run_lines(result.run);
}

}  // namespace linpoint
