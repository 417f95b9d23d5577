#include "output/saved_mixture.hpp"

#include "backends/sampler.hpp"
#include "sampling/sample_file.hpp"
#include "sampling/sampling_options.hpp"
#include "support/refuse.hpp"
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

}  // namespace linpoint
