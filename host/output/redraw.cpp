#include "output/redraw.hpp"

#include <algorithm>
#include <numeric>

#include "backends/sampler.hpp"
#include "jobs/curves.hpp"
#include "output/parse.hpp"
#include "output/sampling_report.hpp"
#include "output/saved_mixture.hpp"
#include "sampling/sample_file.hpp"
#include "sampling/sampling_options.hpp"
#include "support/setting.hpp"

namespace linpoint {
namespace {

Interval saved_interval(const Json& ends, double unit) {
  return {unit * ends.at(0).get<double>(), unit * ends.at(1).get<double>()};
}

/// From rows that start at the diagonal.
Matrix saved_factor(const Json& rows, std::size_t size) {
  Matrix factor(size, size);
  for (std::size_t m = 0; m < size; ++m) {
    for (std::size_t j = m; j < size; ++j) factor(m, j) = rows.at(m).at(j - m);
  }
  return factor;
}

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

SavedMixture::SavedMixture(const Json& fit, const std::string& file) {
  const Json& settings = fit.at("settings");
  const double unit = fit.at("length_factor");
  const double centre = unit * settings.at("r_fid").get<double>();
  const double scale = unit * settings.at("sigma_fid").get<double>();
  const Json& window = settings.at("window");
  for (const Json& component : fit.at("components")) {
    const std::vector<double> mean = component.at("mean");
    const double smearing = unit * component.at("smearing").get<double>();
    if (mean.size() > detail::kHighestDegree + 1 || !(scale > 0 && smearing >= 0)) {
      io::refuse("{} is damaged (a component is no model); repeat the fit", file);
    }
    mixture.templates.push_back({centre, scale, smearing});
    mixture.posteriors.push_back(
        {mean, saved_factor(component.at("factor"), mean.size()), centre, scale,
         saved_interval(window.is_null() ? component.at("range") : window, unit),
         component.at("weight")});
  }
  try {
    SamplingOptions sampling;
    for (const Option& option : options_of(sampling)) {
      const Json& value = settings.at(setting_key(option.name));
      assign(option, value.is_string() ? value.get<std::string>() : value.dump());
    }
    plan = plan_of(mixture.posteriors, sampling);
  } catch (const InputError& error) {
    io::refuse("{} is damaged ({}); repeat the fit", file, error.what());
  }
}

void SavedMixture::draw(std::uint64_t count, const RunOptions& run, const Take& take) const {
  if (count == 0) return;
  Sampler sampler(run);
  const Advance report = sampler.advance(count);
  std::vector<double> row(sample_columns(plan));
  sampler.backend().record({&plan, 0, count}, [&](const Records& records) {
    for (std::size_t i = 0; i < records.count; ++i) {
      fill_sample_row(records, i, row);
      take(records, i, row);
    }
    report(records.first + records.count);
  });
}

Matrix redraw_samples(const SavedResult& fit, std::uint64_t count, const RunOptions& run) {
  return with_saved_fit(fit, [&](const Json& json) {
    const SavedMixture saved(json, fit.name);
    Matrix samples = room_for(count, sample_columns(saved.plan));
    saved.draw(count, run, [&](const Records& records, std::size_t i, std::span<const double> row) {
      std::ranges::copy(row, samples.row(records.first + i).begin());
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
    Interval span = saved_interval(settings.at("range"), json.at("length_factor"));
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
