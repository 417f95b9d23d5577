#include "output/saved_mixture.hpp"

#include <cmath>
#include <numbers>

#include "backends/sampler.hpp"
#include "output/basis_report.hpp"
#include "sampling/sample_file.hpp"
#include "sampling/sampling_options.hpp"
#include "support/refuse.hpp"
#include "support/setting.hpp"

namespace linpoint {
namespace {

/// Calls `read`, and blames its refusals on the file.
template <class Read>
auto unless_damaged(const std::string& file, Read read) {
  try {
    return read();
  } catch (const InputError& error) {
    io::refuse("{} is damaged ({}); repeat the fit", file, error.what());
  }
}

CurveMixture mixture_of(const Json& fit) {
  BasisDescription basis = saved_basis(fit);
  std::vector<MixtureComponent> components = saved_components(fit, basis);
  Frame frame;
  fit.at("length_factor").get_to(frame.to_result);
  require_positive("length_factor", frame.to_result);
  frame.perp_to_fiducial = fit.value("alpha_ap_factor", 1.0);
  return {std::move(basis), std::move(components), saved_window(fit), frame};
}

SamplingOptions saved_sampling(const Json& settings) {
  SamplingOptions sampling;
  for (const Option& option : options_of(sampling)) {
    const Json& value = settings.at(setting_key(option.name));
    assign(option, value.is_string() ? value.get<std::string>() : value.dump());
  }
  return sampling;
}

}  // namespace

std::optional<Interval> saved_window(const Json& fit) {
  const Json& window = fit.at("settings").at("window");
  if (window.is_null()) return {};
  return Interval{window.at(0), window.at(1)};
}

SavedMixture::SavedMixture(const Json& fit, const std::string& file)
    : mixture(unless_damaged(file, [&] { return mixture_of(fit); })),
      plan(unless_damaged(
          file, [&] { return plan_of(mixture.posteriors, saved_sampling(fit.at("settings"))); })) {}

std::vector<std::string> SavedMixture::names() const {
  std::vector<std::string> all = coefficient_names(mixture.basis, coefficient_count());
  if (mixture.basis.lcdm) all.emplace_back("ruler");
  if (mixture.anisotropic()) all.emplace_back("alpha_ap");
  return all;
}

double SavedMixture::minus_log_posterior(const Records& records, std::size_t i,
                                         std::span<const double> row) const {
  const MixtureComponent& model = mixture.components[records.origin(i)];
  std::vector<double> z(model.mean.size());
  double sum = -std::log(model.weight);
  for (std::size_t m = z.size(); m-- > 0;) {
    z[m] = row[3 + m] - model.mean[m];
    for (std::size_t j = m + 1; j < z.size(); ++j) z[m] -= model.factor(m, j) * z[j];
    z[m] /= model.factor(m, m);
    sum +=
        (z[m] * z[m] + std::log(2 * std::numbers::pi)) / 2 + std::log(std::abs(model.factor(m, m)));
  }
  return sum;
}

void SavedMixture::draw(std::uint64_t count, const RunOptions& run, const Take& take) const {
  if (count == 0) return;
  // The host sets the pace of making rows, so a GPU could take nothing over.
  Sampler sampler(run, open_backend, 0);
  const Advance report = sampler.advance(count);
  const DerivedColumns derived = mixture.derived_columns();
  std::vector<double> row(sample_columns(plan, derived));
  sampler.backend().record({&plan, 0, count}, [&](const Records& records) {
    for (std::size_t i = 0; i < records.count; ++i) {
      fill_sample_row(records, i, row, derived);
      take(records, i, row);
    }
    report(records.first + records.count);
  });
}

}  // namespace linpoint
