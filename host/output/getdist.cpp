#include <algorithm>
#include <cmath>
#include <numbers>

#include "output/export_files.hpp"
#include "output/parse.hpp"
#include "output/saved_mixture.hpp"

namespace linpoint {
namespace {

/// Whether GetDist takes the file `name` for a numbered chain of the run `stem`.
bool is_numbered_chain(std::string_view name, const std::string& stem) {
  if (!name.starts_with(stem + '_') || !name.ends_with(".txt")) return false;
  const std::string_view number = name.substr(stem.size() + 1, name.size() - stem.size() - 5);
  return !number.empty() && number.find_first_not_of("0123456789") == number.npos;
}

void require_lone_chain(const std::filesystem::path& root) {
  const std::filesystem::path folder = root.has_parent_path() ? root.parent_path() : ".";
  const std::string stem = root.filename();
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(folder, ignored)) {
    const std::string name = entry.path().filename();
    const bool joins_another = entry.path().extension() == ".paramnames" &&
                               is_numbered_chain(stem + ".txt", entry.path().stem());
    if (joins_another || is_numbered_chain(name, stem)) {
      io::refuse(
          "--getdist is {}, but GetDist would take it and {} for parts of one run; choose another "
          "name",
          root.string(), entry.path().string());
    }
  }
}

/// A star marks a derived parameter.
std::string parameter_names(const Json& fit, int degree) {
  const std::string unit =
      fit.at("unit") == "Mpc" ? R"(\,[\mathrm{Mpc}])" : R"(\,[h^{-1}\mathrm{Mpc}])";
  std::string names;
  for (int m = 0; m <= degree; ++m) names += io::text("a{0}\ta_{{{0}}}\n", m);
  names += "r_dip*\tr_\\mathrm{dip}" + unit + "\nr_peak*\tr_\\mathrm{peak}" + unit +
           "\nr_lp*\tr_\\mathrm{LP}" + unit + '\n';
  if (!fit.at("distances").is_null()) names += "d_v_over_r_d*\tD_V/r_\\mathrm{d}\n";
  return names;
}

/// From the midpoint of a sample's dip and peak to the r_LP that the fit reports.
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

/// −ln of the joint density of a sample's component and its coefficients.
double minus_log_posterior(const CurvePosterior& posterior, std::span<const double> coefficients) {
  std::vector<double> z(posterior.mean.size());
  double sum = -std::log(posterior.weight);
  for (std::size_t m = z.size(); m-- > 0;) {
    z[m] = coefficients[m] - posterior.mean[m];
    for (std::size_t j = m + 1; j < z.size(); ++j) z[m] -= posterior.factor(m, j) * z[j];
    z[m] /= posterior.factor(m, m);
    sum += (z[m] * z[m] + std::log(2 * std::numbers::pi)) / 2 +
           std::log(std::abs(posterior.factor(m, m)));
  }
  return sum;
}

}  // namespace

Exported export_getdist(const SavedResult& fit, const std::string& root, std::uint64_t samples,
                        const RunOptions& run) {
  require_within("--samples", static_cast<double>(samples), {1, 1e9});
  return with_saved_fit(fit, [&](const Json& json) {
    ExportFiles files(fit, json, root, "--getdist");
    require_lone_chain(root);
    const SavedMixture saved(json, fit.name);
    const double product = json.at("distances").is_null() ? 0 : distance_times_ruler(json);
    const auto reported_r_lp = correction_of(json, fit.name);
    files.open(".paramnames").write(parameter_names(json, saved.plan.degree));
    OutputFile& chain = files.open(".txt");

    std::string rows;
    bool any = false;
    saved.draw(samples, run,
               [&](const Records& records, std::size_t i, std::span<const double> row) {
                 if (!records.has_feature(i)) return;
                 any = true;
                 const auto coefficients = row.last(saved.plan.degree + 1);
                 const double r_lp = reported_r_lp(row[2]);
                 rows += io::text("1 {:.9g} {:.9g} {:.9g} {:.9g} {:.9g}",
                                  minus_log_posterior(records.posterior(i), coefficients),
                                  fmt::join(coefficients, " "), row[0], row[1], r_lp);
                 rows += product > 0 ? io::text(" {:.9g}\n", product / r_lp) : "\n";
                 if (rows.size() > std::size_t{1} << 20) chain.write(std::exchange(rows, {}));
               });
    if (!any) io::refuse("none of the first {} samples has a feature; raise --samples", samples);
    chain.write(rows);
    return files.commit(ruler_warnings(json));
  });
}

}  // namespace linpoint
