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
    Matrix samples = room_for(count, 3 + saved.names().size());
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
    Matrix curves = room_for(count, separations.size());
    const TemplatesOf templates_of =
        templates_at(saved.mixture, {separations.begin(), separations.end()},
                     smeared ? std::optional(0) : std::nullopt);
    std::vector<Matrix> templates(saved.mixture.components.size());
    saved.draw(count, run, [&](const Records& records, std::size_t i, std::span<const double> row) {
      const std::size_t c = records.origin(i);
      if (templates[c].empty()) templates[c] = templates_of(c);
      const auto coefficients = row.subspan(3);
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
    const Json& range = json.at("settings").at("range");
    RunOptions run;
    run.backend = BackendKind::cpu;
    json["curves"] =
        sample_curves(saved.mixture, {&saved.plan, 0, kBandSamples}, {range.at(0), range.at(1)},
                      saved_window(json), *open_backend(run));
    return dump(json);
  });
}

}  // namespace linpoint
