#include "jobs/fiducial.hpp"

#include <algorithm>
#include <cmath>

#include "data/rows.hpp"
#include "formats/bins.hpp"
#include "model/model_options.hpp"
#include "support/refuse.hpp"
#include "theory/multipoles.hpp"
#include "theory/redshift_space.hpp"

namespace linpoint {
namespace {

bool has_spectrum(const TheoryOptions& options) {
  return !options.power_spectrum.empty() || options.power_table;
}

/// The smearing of the lcdm basis before reconstruction, where no theory gives it.
constexpr double kTypicalSmearing = 8;

/// Whether the theory knows the amplitude of the matter at the sample's redshift.
bool gives_smearing(const TheoryOptions& options) {
  return options.redshift || has_spectrum(options);
}

/// The lcdm basis needs no bias: its smearing depends only weakly on β.
double lcdm_smearing(const Fiducial& fiducial, const TheoryOptions& tracers) {
  if (!gives_smearing(tracers)) return kTypicalSmearing;
  const Theory& theory = fiducial.theory.value();
  const double growth_rate = tracers.real_space ? 0 : theory.background.growth_rate;
  return theory.matter.smearing() / fiducial.frame.to_fiducial *
         monopole_smearing_factor(growth_rate, default_beta(theory, tracers));
}

void settle_space(Fiducial& fiducial, const TheoryOptions& tracers, RedshiftSpaceOptions& space) {
  if (space.reconstruction == Reconstruction::none && !tracers.redshift &&
      !(space.smearing_perp && space.smearing_par)) {
    io::refuse(
        "multipoles need their smearing; give --redshift, or --reconstruction if the data were "
        "reconstructed, or --smearing-perp and --smearing-par");
  }
  if (tracers.bias && !tracers.redshift && !space.beta)
    warn_of_defaults(tracers, fiducial.warnings);
  fiducial.space =
      settle_redshift_space(space, fiducial.theory.value(), tracers, fiducial.frame.to_fiducial);
  space.smearing_perp = fiducial.space->smearing_perp;
  space.smearing_par = fiducial.space->smearing_par;
  space.beta = fiducial.space->beta;
}

std::vector<Interval> in_fiducial(std::span<const Interval> bins, const Frame& frame) {
  std::vector<Interval> shells;
  for (const Interval& bin : bins) {
    shells.push_back({bin.lo * frame.to_fiducial, bin.hi * frame.to_fiducial});
  }
  return shells;
}

}  // namespace

Measurement Fiducial::with_covariance(const Measurement& measurement, Interval span) const {
  if (!survey.given()) return measurement;
  if (io::has_covariance(measurement) || measurement.mock_count) {
    io::refuse(
        "--density and --volume give a Gaussian covariance, and the measurement has one from a "
        "file or mocks; drop one of the two");
  }
  Measurement part = io::bins_around(measurement, span);
  part.covariance =
      multipole_covariance(theory.value(), survey, in_fiducial(part.edges, frame), part.ell,
                           space ? std::optional(space->beta) : std::nullopt);
  part.sources.push_back({"covariance", "Gaussian, from linear theory", describe(survey)});
  return part;
}

std::vector<double> Fiducial::expected_xi(std::span<const Interval> bins,
                                          std::optional<double> smearing, double dilation) const {
  const std::vector<Interval> shells = in_fiducial(bins, frame);
  if (shells.back().hi / dilation > LinearSpectrum::kLargestSeparation) {
    io::refuse("--range has a bin that ends at {:g} Mpc/h, beyond the theory's reach; narrow it",
               bins.back().hi);
  }
  return theory.value().tracer().binned_correlation(
      shells, smearing ? *smearing * frame.to_fiducial : theory->smearing, dilation);
}

std::vector<double> Fiducial::expected_multipoles(const Measurement& rows, double dilation,
                                                  double distortion) const {
  RedshiftSpace rescaled = space.value();
  for (double* length : {&rescaled.smearing_perp, &rescaled.smearing_par, &rescaled.smoothing}) {
    *length *= frame.to_fiducial;
  }
  // In the cosmology of the measurement, the theory itself looks distorted.
  const double seen = distortion * frame.perp_to_fiducial / frame.par_to_fiducial;
  return linpoint::expected_multipoles(theory.value(), rescaled, in_fiducial(rows.edges, frame),
                                       rows.ell, dilation / std::cbrt(seen),
                                       dilation * std::cbrt(seen * seen));
}

std::optional<Distances> Fiducial::distances(const Estimate& estimate, bool alpha_alone) const {
  if (!estimate.r_lp || !theory) return {};
  const Percentiles& r = *estimate.r_lp;
  if (theory->background.d_v > 0) return distances_from(r, *theory, frame.unit);
  if (!alpha_alone) return {};
  const Percentiles none{NAN, NAN, NAN, NAN, NAN};
  const Percentiles inverse{1 / r.median, 1 / r.hi68, 1 / r.lo68, 1 / r.hi95, 1 / r.lo95};
  return Distances{none, scaled(inverse, ruler()), none, none};
}

double Fiducial::ruler() const {
  return theory.value().feature.r_lp * unit_factor(frame.unit, theory->cosmology);
}

void Fiducial::annotate(Measurement& measurement) const {
  measurement.warnings.insert(measurement.warnings.end(), warnings.begin(), warnings.end());
  if (!theory) return;
  measurement.sources.insert(measurement.sources.end(), theory->sources.begin(),
                             theory->sources.end());
}

bool asks_for_theory(const TheoryOptions& options) {
  return has_spectrum(options) || options.power_spectrum_redshift || options.redshift ||
         options.bias || options.real_space || options.cosmology.given_beyond_h();
}

void warn_of_defaults(const TheoryOptions& options, std::vector<std::string>& warnings) {
  if (options.real_space || (options.bias && options.redshift)) return;
  const char* warning =
      options.bias ? "without --redshift the redshift-space distortions are those of redshift 0; "
                     "give that of the sample"
                   : "without --bias the theory is that of matter in real space; give the tracers' "
                     "bias, or --real-space if that is meant";
  if (std::ranges::count(warnings, warning) == 0) warnings.emplace_back(warning);
}

Fiducial settle_fiducial(const FiducialOptions& options, ModelOptions& model, bool with_multipoles,
                         std::string_view alternative, const std::optional<Theory>& made) {
  validate(model.space, with_multipoles);
  if (!model.smearing && !with_multipoles && model.space.reconstruction != Reconstruction::none) {
    model.smearing = kReconstructedSmearing;
  }
  const bool needs_smearing = model.basis == Basis::laguerre && !model.smearing;
  const bool used = needs_smearing || options.survey.given();
  if (used && !gives_smearing(options.theory)) {
    if (!needs_smearing) {
      io::refuse("the Gaussian covariance needs the sample's theory; give --redshift and --bias");
    }
    io::refuse(
        "the Laguerre basis needs the smearing scale; give --smearing in Mpc/h (about 8 before "
        "reconstruction and 4.5 after), or --redshift and --bias to compute it, or {}",
        alternative);
  }

  Fiducial fiducial;
  fiducial.frame = make_frame(options.theory, options.frame);
  fiducial.survey = options.survey;
  if (asks_for_theory(options.theory) || model.basis == Basis::lcdm) {
    fiducial.theory = made ? *made : make_theory(options.theory);
    fiducial.warnings = fiducial.theory->warnings;
    if (needs_smearing) model.smearing = fiducial.theory->smearing / fiducial.frame.to_fiducial;
  }
  if (with_multipoles) {
    settle_space(fiducial, options.theory, model.space);
  } else if (model.basis == Basis::lcdm && !model.smearing) {
    model.smearing = lcdm_smearing(fiducial, options.theory);
    if ((options.theory.bias || options.theory.real_space) && !gives_smearing(options.theory)) {
      fiducial.warnings.push_back(
          io::text("without --redshift the theory gives no smearing for these tracers, so {:g} "
                   "Mpc/h is used",
                   kTypicalSmearing));
    }
  }
  if (used) warn_of_defaults(options.theory, fiducial.warnings);
  const CosmologyOptions& cosmology = options.theory.cosmology;
  if (options.frame.unit == LengthUnit::mpc && !cosmology.h && !cosmology.name) {
    fiducial.warnings.push_back(
        io::text("lengths in Mpc take h = {} from the default cosmology; state yours with --h or "
                 "--cosmology",
                 make_cosmology(cosmology).h));
  }
  validate(model);
  return fiducial;
}

std::vector<std::string> share_options(ReadOptions& read, const DataOptions& data, Basis basis,
                                       FiducialOptions& fiducial) {
  read.multipoles = data.multipoles;
  // A bad h must be reported as such, before it has spoilt the separations.
  make_frame(fiducial.theory, fiducial.frame);
  if (!read.h) read.h = stated_h(fiducial.theory, fiducial.frame);
  if (fiducial.survey.given()) {
    read.covariance_optional = true;
    fiducial.survey.realisations = read.realisations;
  }
  std::vector<std::string> warnings;
  if (read.input_unit == LengthUnit::mpc) return warnings;
  if (fiducial.frame.data_h) {
    warnings.emplace_back(
        "--data-h has no effect: it converts files in Mpc, and these are taken to be in Mpc/h; "
        "give --input-unit Mpc if they are not, or --data-cosmology to rescale them");
  }
  const bool with_theory =
      asks_for_theory(fiducial.theory) || basis == Basis::lcdm || data.multipoles.size() > 1;
  if (fiducial.theory.cosmology.h && !with_theory && fiducial.frame.unit != LengthUnit::mpc) {
    warnings.emplace_back(
        "--h by itself only converts units, and all lengths here are in Mpc/h; give --input-unit "
        "Mpc or --unit Mpc, or leave it out");
  }
  return warnings;
}

}  // namespace linpoint
