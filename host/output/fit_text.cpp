#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "linpoint/fit.hpp"
#include "model/family.hpp"
#include "output/calibration_report.hpp"
#include "output/input_report.hpp"
#include "output/sampling_report.hpp"
#include "output/theory_report.hpp"

namespace linpoint {
namespace {

std::string input_lines(const FitResult& result) {
  std::string text = source_lines(result.data.sources);
  if (result.theory) text += fmt::format("{:<12} {}\n", "theory", describe_theory(*result.theory));
  const std::vector<double>& s = result.data.s;
  text +=
      fmt::format("{:<12} {} bins from {:g} to {:g} Mpc/h; ", "fit", s.size(), s.front(), s.back());
  text += result.smearing ? fmt::format("Laguerre basis, smearing {:.4g} Mpc/h", *result.smearing)
                          : "polynomial basis";
  if (result.options.model.bin_average) text += ", averaged over bins";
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
  if (!result.estimate.r_lp || !result.theory) return {};
  if (!result.calibration) return calibration_hint(*result.theory);
  const double samples = result.extrapolated * static_cast<double>(result.estimate.with_feature);
  return calibration_lines(*result.calibration, result.family.selected_degree) +
         fmt::format(
             "  {:<10} {:>24}\n  {:<10} {:>24}   {:.0f} samples ({:.2f}%) are extrapolated\n\n",
             "raw", with_limits(result.uncalibrated.value().estimate.r_lp.value()), "calibrated",
             with_limits(*result.estimate.r_lp), samples, 100 * result.extrapolated);
}

std::string distance_lines(const FitResult& result) {
  if (!result.distances) return {};
  const Theory& theory = *result.theory;
  std::string text =
      fmt::format("Distances at redshift {:g}, for a ruler of {:.2f} {}\n", theory.redshift,
                  theory.feature.r_lp * unit_factor(result.frame.unit, theory.cosmology),
                  unit_name(result.frame.unit));
  const Distances& found = *result.distances;
  return text + limits_line("y_LP", found.y_lp) + limits_line("alpha", found.alpha) +
         limits_line("D_V", found.d_v) + limits_line("D_V/r_d", found.d_v_over_r_d) + '\n';
}

std::string robustness_lines(const FitResult& result) {
  if (!result.robustness) return {};
  const std::optional<Summary>& baseline = result.estimate.r_lp;
  std::string text = fmt::format("{:<24} {:>6} {:>24} {:>7} {:>8}\n", "Robustness", "degree",
                                 "r_LP", "shift", "feature");
  const auto add_row = [&](const std::string& name, const Check& check) {
    const std::optional<Summary>& r_lp = check.estimate.r_lp;
    text += fmt::format(
        "  {:<22} {:>6} {:>24} {:>7} {:>7.1f}%\n", name, check.degree,
        r_lp ? with_limits(*r_lp) : "none",
        r_lp && baseline ? fmt::format("{:+.2f}", r_lp->median - baseline->median) : "-",
        100 * check.estimate.feature_fraction());
  };
  add_row("as above", {result.family.selected_degree, result.estimate});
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
  std::string text =
      fmt::format("{}\n{}\n{}{}{}\n{}", input_lines(result), evidence_lines(result.family),
                  mixture_lines(result.components),
                  estimate_lines(result.estimate, unit_name(result.frame.unit)),
                  adjustment_lines(result), calibrated_lines(result) + distance_lines(result));
  if (result.polynomial || result.converged) {
    text +=
        fmt::format("r_LP under other models\n{}{}\n", check_line("polynomial", result.polynomial),
                    check_line("converged", result.converged));
  }
  return text + robustness_lines(result) + run_lines(result.run);
}

}  // namespace linpoint
