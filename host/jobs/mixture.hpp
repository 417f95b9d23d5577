#pragma once

// From a measurement to the mixture that is sampled. Nothing here samples or changes its
// arguments, so many measurements can be fitted at once, on any threads.

#include "data/selection.hpp"
#include "jobs/fiducial.hpp"
#include "linpoint/fit.hpp"
#include "model/smearing_nodes.hpp"
#include "model/templates.hpp"
#include "sampling/plan.hpp"

namespace linpoint {

/// The part of a fit that is the same for every measurement.
struct FitSetup {
  FitOptions options;  ///< validated, and with the theory's smearing if they had none
  Fiducial fiducial;
};

/// Throws InputError.
FitSetup set_up_fit(const FitOptions& options);

/// The templates of the highest candidate degree, at the bins or averaged over them.
Matrix design_of(const Selection& bins, const ModelOptions& options);
/// Applies Percival's factor, if that was asked for.
void widen_for_mocks(Posterior& posterior, const Selection& bins);
/// Fits the candidate degrees to the selected bins. The posteriors include Percival's factor.
ModelFamily fit_selection(const Selection& bins, const ModelOptions& options);

/// What is sampled: a posterior for each component, and the templates that give its ξ(s). Both
/// have their lengths in the unit of the results, and so has all that is drawn from them.
struct CurveMixture {
  std::vector<MixtureComponent> components;
  std::vector<CurvePosterior> posteriors;
  std::vector<Templates> templates;
};

struct RangeBins {
  Interval range;
  Selection bins;
};

/// The ranges of an average that differ in their bins. Adds their warnings. Throws InputError.
std::vector<RangeBins> averaged_ranges(const Measurement& measurement, const FitOptions& options,
                                       std::vector<std::string>& warnings);
std::vector<SmearingNode> averaged_smearings(const FitOptions& options);

/// Fits the bins of one of those ranges, given by its place in the list.
using FamilyFitter = std::function<ModelFamily(std::size_t range, const ModelOptions& model)>;

/// The evidence-weighted mixture over ranges, smearings and degrees.
CurveMixture averaged_mixture(std::span<const RangeBins> ranges, const FitOptions& options,
                              const Frame& frame, const FamilyFitter& fit);

struct FittedModels {
  Selection bins;      ///< in the fit range
  ModelFamily family;  ///< of those bins
  CurveMixture mixture;
};

/// Fits a measurement that has its covariance. Throws InputError.
FittedModels fit_models(const Measurement& measurement, const FitOptions& options,
                        const Frame& frame);

/// The mixture of one model, fitted over the range and with the smearing of `options`.
CurveMixture model_alone(const Model& model, const Selection& bins, const FitOptions& options,
                         const Frame& frame);

/// How far the robustness checks move the ends of the range outwards, in Mpc/h.
inline constexpr double kRangeVariation = 10;

/// The separations that any of the fits asked for may use.
Interval span_of(const FitOptions& options);

inline Interval window_of(const FitOptions& options) {
  return options.window.value_or(options.data.range);
}

}  // namespace linpoint
