#include "theory/survey.hpp"

#include <fmt/format.h>

#include "linpoint/error.hpp"
#include "support/option.hpp"

namespace linpoint {

std::string describe(const SurveyOptions& survey) {
  return fmt::format("density {:g} (h/Mpc)^3, volume {:g} (Mpc/h)^3, {} realisation{}",
                     survey.density.value(), survey.volume.value(), survey.realisations,
                     survey.realisations == 1 ? "" : "s");
}

SurveySize checked_survey(const SurveyOptions& survey, std::span<const Interval> bins) {
  if (!survey.density || !survey.volume) {
    throw InputError(
        "the Gaussian covariance needs both --density and --volume, such as "
        "--density 3e-4 --volume 2e9");
  }
  require_within("--density", *survey.density, {1e-9, 100});
  if (!Interval{1e6, 1e15}.contains(*survey.volume)) {
    throw InputError(
        fmt::format("--volume is {}; give it in (Mpc/h)^3, from 1e6 to 1e15: one (Gpc/h)^3 is 1e9",
                    *survey.volume));
  }
  if (survey.realisations == 0) throw InputError("--realisations is 0; give at least 1");
  if (bins.size() > kMostPredictedBins) {
    throw InputError(
        fmt::format("the Gaussian covariance takes up to {} bins in all, not {}; narrow --range",
                    kMostPredictedBins, bins.size()));
  }
  for (const Interval& bin : bins) {
    if (!(bin.lo >= 0 && bin.hi - bin.lo >= 1e-3 && bin.hi <= LinearSpectrum::kLargestSeparation)) {
      throw InputError(fmt::format(
          "the Gaussian covariance cannot use the bin from {} to {}; give bins at least 0.001 wide "
          "between 0 and {} Mpc/h",
          bin.lo, bin.hi, LinearSpectrum::kLargestSeparation));
    }
  }
  return {*survey.density, *survey.volume * static_cast<double>(survey.realisations)};
}

Matrix gaussian_covariance(const Theory& theory, const SurveyOptions& survey,
                           std::span<const Interval> bins) {
  const auto [density, volume] = checked_survey(survey, bins);
  return theory.tracer().gaussian_covariance(bins, density, volume);
}

}  // namespace linpoint
