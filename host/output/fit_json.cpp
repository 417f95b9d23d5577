#include <algorithm>
#include <cmath>

#include "data/io_options.hpp"
#include "jobs/fit_options.hpp"
#include "linpoint/fit.hpp"
#include "output/calibration_report.hpp"
#include "output/input_report.hpp"
#include "output/ranking_report.hpp"
#include "output/sampling_report.hpp"
#include "output/theory_report.hpp"

namespace linpoint {
namespace {

Json model_json(const Model& model) {
  Json json;
  json["degree"] = model.degree;
  add_posterior(json, model.posterior, model.weight);
  return json;
}

Json component_json(const MixtureComponent& component) {
  Json json;
  json["degree"] = component.degree;
  json["range"] = component.range;
  json["bins"] = component.bins;
  json["smearing"] = component.smearing;
  json["weight"] = component.weight;
  json["mean"] = component.mean;
  for (std::size_t m = 0; m < component.factor.rows(); ++m) {
    const auto upper = component.factor.row(m).subspan(m);
    json["factor"].push_back(std::vector(upper.begin(), upper.end()));
  }
  return json;
}

/// The tracers' ξ over the fitted bins, so that a figure needs no power spectrum.
Json theory_curves_json(const FitResult& result, const Theory& theory) {
  constexpr int kSteps = 60;
  const Frame& frame = result.frame;
  const auto separation = [&](double s) {
    return std::clamp(s * frame.to_fiducial, 1.0, LinearSpectrum::kLargestSeparation);
  };
  const Interval range = result.options.data.range;
  std::vector<double> r;
  for (int i = 0; i <= kSteps; ++i) {
    r.push_back(
        std::lerp(separation(range.lo), separation(range.hi), static_cast<double>(i) / kSteps));
  }
  const std::optional<double> given = result.options.model.smearing;
  const LinearSpectrum tracer = theory.tracer();
  Json json;
  json["r"] = times(r, frame.to_result / frame.to_fiducial);
  json["xi_linear"] = tracer.correlation(r);
  json["xi"] = tracer.correlation(r, given ? *given * frame.to_fiducial : theory.smearing);
  return json;
}

Json distances_json(const Distances& distances) {
  Json json;
  json["y_lp"] = distances.y_lp;
  json["alpha"] = distances.alpha;
  json["d_v"] = distances.d_v;
  json["d_v_over_r_d"] = distances.d_v_over_r_d;
  return json;
}

Json check_json(const Check& check) {
  Json json;
  json["degree"] = check.degree;
  to_json(json, check.estimate);
  return json;
}

Json robustness_json(const Robustness& robustness) {
  const auto add_row = [](Json& json, const Check& check) {
    json["degree"] = check.degree;
    json["feature_fraction"] = check.estimate.feature_fraction();
    json["r_lp"] = or_null(check.estimate.r_lp);
  };
  Json json;
  for (const Variation& variation : robustness.variations) {
    Json& row = json["variations"].emplace_back();
    row["change"] = variation.change;
    if (variation.check) {
      add_row(row, *variation.check);
    } else {
      row["obstacle"] = variation.obstacle;
    }
  }
  json["degrees"] = Json::array();
  for (const Check& check : robustness.degrees) add_row(json["degrees"].emplace_back(), check);
  return json;
}

}  // namespace

std::string json_text(const FitResult& result) {
  Json json;
  json["format"] = "linpoint.fit/1";
  json["unit"] = unit_name(result.frame.unit);
  json["length_factor"] = result.frame.to_result;
  json["smearing"] = or_null(result.smearing);
  json["bins"] = result.data.s.size();
  json["selected_degree"] = result.family.selected_degree;
  json["aicc_degree"] = or_null(result.family.aicc_degree);
  for (const Model& model : result.family.models) json["models"].push_back(model_json(model));
  for (const MixtureComponent& component : result.components) {
    json["components"].push_back(component_json(component));
  }
  to_json(json, result.estimate);
  json["distances"] = result.distances ? distances_json(*result.distances) : Json();
  json["theory"] = nullptr;
  if (result.theory) {
    add_theory(json["theory"], *result.theory, result.frame.unit);
    json["theory"]["curves"] = theory_curves_json(result, *result.theory);
  }
  json["checks"] = Json::object();
  if (result.polynomial) json["checks"]["polynomial"] = check_json(*result.polynomial);
  if (result.converged) json["checks"]["converged"] = check_json(*result.converged);
  if (result.uncalibrated) json["checks"]["uncalibrated"] = check_json(*result.uncalibrated);
  if (result.calibration) {
    json["calibration"] = *result.calibration;
    json["calibration"]["extrapolated_fraction"] = result.extrapolated;
  }
  if (result.robustness) json["robustness"] = robustness_json(*result.robustness);
  if (result.curves) json["curves"] = *result.curves;
  json["data"] = data_json(result.data, result.frame.to_result);
  json["inputs"] = sources_json(result.data.sources);
  json["warnings"] = result.warnings;
  json["settings"] = settings_of(result.input, result.options);
  json["run"] = result.run;
  return dump(json);
}

}  // namespace linpoint
