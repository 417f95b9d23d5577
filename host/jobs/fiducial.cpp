#include "jobs/fiducial.hpp"

#include <algorithm>
#include <cmath>

#include "formats/bins.hpp"
#include "model/model_options.hpp"
#include "support/refuse.hpp"

namespace linpoint {
namespace {

bool has_spectrum(const TheoryOptions& options) {
  return !options.power_spectrum.empty() || options.power_table;
}

/// By itself, --h only converts units.
bool asks_for_theory(const TheoryOptions& options) {
  const CosmologyOptions& cosmology = options.cosmology;
  return has_spectrum(options) || options.power_spectrum_redshift || options.redshift ||
         options.bias || options.real_space || cosmology.name || cosmology.omega_m ||
         cosmology.omega_b || cosmology.n_s || cosmology.sigma8 || cosmology.neutrino_mass;
}

/// The defaults of a theory, matter today, describe no survey.
void warn_of_defaults(const TheoryOptions& options, std::vector<std::string>& warnings) {
  if (!options.bias && !options.real_space) {
    warnings.emplace_back(
        "without --bias the theory is that of matter in real space; give the tracers' bias, or "
        "--real-space if that is meant");
  } else if (!options.redshift && !options.real_space) {
    warnings.emplace_back(
        "without --redshift the redshift-space distortions are those of redshift 0; give that of "
        "the sample");
  }
}

/// The bins inside `span`, ascending, and one more at each end: those show that it is covered.
Measurement bins_around(const Measurement& whole, Interval span) {
  const std::size_t count = whole.s.size();
  const auto fits = [count](std::size_t size) { return size == 0 || size == count; };
  if (count < 2 || whole.xi.size() != count || !fits(whole.edges.size()) ||
      !fits(whole.error.size()) || !fits(whole.lines.size()) ||
      !std::ranges::all_of(whole.s, [](double s) { return std::isfinite(s); })) {
    io::refuse(
        "the measurement has {} separations and {} values; give a value at each of several "
        "finite separations",
        count, whole.xi.size());
  }
  const io::Indices order = io::ascending_order(whole.s);
  const std::vector<double> s = io::picked(whole.s, order);
  const auto first = std::lower_bound(s.begin() + 1, s.end() - 1, span.lo) - 1;
  const auto last = std::upper_bound(first + 1, s.end() - 1, span.hi);
  const io::Indices kept = io::index_range(last - first + 1, first - s.begin());
  Measurement part = io::bins_of(whole, io::picked(order, kept));
  if (part.edges.empty()) part.edges = io::picked(io::inferred_edges(s), kept);
  return part;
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
  Measurement part = bins_around(measurement, span);
  part.covariance = gaussian_covariance(theory.value(), survey, in_fiducial(part.edges, frame));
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

double Fiducial::ruler() const {
  return theory.value().feature.r_lp * unit_factor(frame.unit, theory->cosmology);
}

void Fiducial::annotate(Measurement& measurement) const {
  measurement.warnings.insert(measurement.warnings.end(), warnings.begin(), warnings.end());
  if (!theory) return;
  measurement.sources.insert(measurement.sources.end(), theory->sources.begin(),
                             theory->sources.end());
}

Fiducial settle_fiducial(const FiducialOptions& options, ModelOptions& model,
                         std::string_view alternative) {
  const bool needs_smearing = model.basis == Basis::laguerre && !model.smearing;
  const bool used = needs_smearing || options.survey.given();
  if (used && !options.theory.redshift && !has_spectrum(options.theory)) {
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
  if (asks_for_theory(options.theory)) {
    fiducial.theory = make_theory(options.theory);
    fiducial.warnings = fiducial.theory->warnings;
    if (needs_smearing) model.smearing = fiducial.theory->smearing / fiducial.frame.to_fiducial;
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

void share_options(ReadOptions& read, const DataOptions& data, FiducialOptions& fiducial) {
  read.multipoles = data.multipoles;
  // A bad h must be reported as such, before it has spoilt the separations.
  make_frame(fiducial.theory, fiducial.frame);
  if (!read.h) read.h = stated_h(fiducial.theory, fiducial.frame);
  if (!fiducial.survey.given()) return;
  read.covariance_optional = true;
  fiducial.survey.realisations = read.realisations;
}

}  // namespace linpoint
