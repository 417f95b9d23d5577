#include "output/redraw.hpp"

#include <algorithm>
#include <numeric>

#include "backends/sampler.hpp"
#include "jobs/curves.hpp"
#include "output/parse.hpp"
#include "output/sampling_report.hpp"
#include "output/saved_mixture.hpp"
#include "sampling/sample_file.hpp"

namespace linpoint {
namespace {

/// Refuses a matrix that is sure to exhaust the memory.
Matrix room_for(std::uint64_t rows, std::size_t columns) {
  constexpr double kMostValues = 2e9;
  if (static_cast<double>(rows) * static_cast<double>(columns) > kMostValues) {
    io::refuse("{} samples of {} values need over 16 GB; ask for fewer, or use --save-samples",
               rows, columns);
  }
  return {rows, columns};
}

}  // namespace

std::function<double(double)> correction_of(const Json& fit, const std::string& file) {
  if (!fit.contains("calibration")) {
    const bool corrected = fit.at("settings").at("polynomial_correction");
    return [factor = corrected ? kPolynomialCorrection : 1](double raw) { return factor * raw; };
  }
  const Json& saved = fit.at("calibration");
  const Calibration map{saved.at("ruler"), saved.at("dilation"), saved.at("r_lp")};
  if (map.r_lp.size() < 2 || map.r_lp.size() != map.dilation.size()) {
    io::refuse("{} is damaged (its calibration is no table); repeat the fit", file);
  }
  return [map](double raw) { return map(raw); };
}

Matrix redraw_samples(const SavedResult& fit, std::uint64_t count, bool calibrated,
                      const RunOptions& run) {
  return with_saved_fit(fit, [&](const Json& json) {
    const SavedMixture saved(json, fit.name);
    if (calibrated && !json.contains("calibration")) {
      io::refuse("{} is not calibrated; repeat the fit with --calibrate", fit.name);
    }
    const auto reported_r_lp = correction_of(json, fit.name);
    Matrix samples = room_for(count, sample_columns(saved.plan));
    saved.draw(count, run, [&](const Records& records, std::size_t i, std::span<const double> row) {
      std::ranges::copy(row, samples.row(records.first + i).begin());
      if (calibrated && records.has_feature(i))
        samples(records.first + i, 2) = reported_r_lp(row[2]);
    });
    return samples;
  });
}

Matrix redraw_curves(const SavedResult& fit, std::span<const double> separations,
                     std::uint64_t count, bool smeared, const RunOptions& run) {
  for (const double r : separations) require_within("a separation", r, {0, 1e6});
  return with_saved_fit(fit, [&](const Json& json) {
    const SavedMixture saved(json, fit.name);
    const Plan& plan = saved.plan;
    Matrix curves = room_for(count, separations.size());
    std::vector<Matrix> templates(plan.posteriors.size());
    saved.draw(count, run, [&](const Records& records, std::size_t i, std::span<const double> row) {
      const std::uint32_t c = plan.component_of(records.first + i);
      if (templates[c].empty()) {
        Templates functions = saved.mixture.templates[plan.origins[c]];
        if (!smeared) functions.smearing = 0;
        templates[c] = functions.at(separations, plan.posteriors[c].degree());
      }
      const auto coefficients = row.last(plan.degree + 1);
      for (std::size_t p = 0; p < separations.size(); ++p) {
        const auto terms = templates[c].row(p);
        curves(records.first + i, p) =
            std::inner_product(terms.begin(), terms.end(), coefficients.begin(), 0.0);
      }
    });
    return curves;
  });
}

std::string json_with_bands(const SavedResult& result) {
  // The edges of the bands are then good to 2% of their half-width.
  constexpr std::uint64_t kBandSamples = 20'000;
  const Json whole = parse_json(result.json, result.name);
  if (kind_of_result(whole, result.name) != "fit" || whole.contains("curves")) return result.json;
  return with_saved_fit(result, [&](Json& json) {
    const SavedMixture saved(json, result.name);
    const Json& settings = json.at("settings");
    const double unit = json.at("length_factor");
    Interval span{unit * settings.at("range").at(0).get<double>(),
                  unit * settings.at("range").at(1).get<double>()};
    if (!settings.at("window").is_null()) {
      const Interval window = saved.mixture.posteriors.front().window;
      span = {std::min(span.lo, window.lo), std::max(span.hi, window.hi)};
    }
    RunOptions run;
    run.backend = BackendKind::cpu;
    json["curves"] =
        sample_curves(saved.mixture, {&saved.plan, 0, kBandSamples}, span, *open_backend(run));
    return dump(json);
  });
}

}  // namespace linpoint
