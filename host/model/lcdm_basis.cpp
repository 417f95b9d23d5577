#include "model/lcdm_basis.hpp"

#include <algorithm>
#include <cmath>
#include <memory>

#include "data/rows.hpp"
#include "linpoint/spectrum.hpp"
#include "model/lcdm_functions.hpp"
#include "model/model_options.hpp"
#include "model/projection.hpp"
#include "support/refuse.hpp"
#include "theory/redshift_space.hpp"

namespace linpoint {
namespace {

/// The polynomials of ξ_L are the same for every ruler, since its window scales with it.
const Projection& lcdm_projection() {
  // At this degree no sample of a BOSS fit moves by more than 0.025%.
  constexpr int kDegree = 14;
  constexpr double kRuler = 100;
  constexpr Interval kWindow{kLcdmWindow.lo * kRuler, kLcdmWindow.hi * kRuler};
  static const Projection projection =
      project(linear_lcdm_functions(kWindow, kRuler), kWindow, kDegree);
  return projection;
}

/// In units of the amplitude A that the data give, but for the broadband.
Prior lcdm_prior(const LcdmModel& model, const ModeCoupling& coupling) {
  const LcdmTerms terms(model);
  Prior prior{std::vector<double>(terms.count), std::vector<double>(terms.shift, 0.02)};
  std::vector<double>& width = prior.width;
  if (model.mode_coupling) {
    // A shift that is known exactly gets a width that no survey could tell from 0.
    prior.mean[terms.shift] = coupling.mean;
    width.push_back(std::max(coupling.width, 1e-6));
  }
  // The widths of the dilation and the distortion fill the gaps between the nodes of the grid.
  constexpr double kGapFilling = 0.7;
  if (model.highest_multipole > 0) {
    width.insert(width.end(), {1, 2, 0.2, kGapFilling * kAnisotropyStep});
  } else {
    width.push_back(1);
  }
  prior.mean[terms.amplitude] = 1;
  width.push_back(0.5);
  width.insert(width.end(), kShapeCount - 1, 2);
  width.push_back(kGapFilling * kRulerStep);
  return prior;
}

/// Percival's factor counts the parameters that the data settle, rather than the prior: the
/// broadband, the amplitude, the ruler and the distortion.
void widen_for_mocks(Selection& bins, const LcdmModel& model) {
  const double factor =
      bins.posterior_scale(LcdmTerms(model).shift + (model.highest_multipole > 0 ? 3 : 2));
  for (double& value : bins.data.covariance.values()) value *= factor;
  for (double& value : bins.covariance_factor.values()) value *= std::sqrt(factor);
}

/// What the designs of a grid share.
struct GridRows {
  std::vector<BinNode> nodes;
  std::vector<BinNode> broadband_nodes;
  std::vector<int> ell;
};

}  // namespace

ModeCoupling mode_coupling_of(const ModelOptions& options) {
  if (options.mode_coupling.empty()) return {};
  const auto [mean, width] = parse_pair("--mode-coupling", options.mode_coupling, "MEAN:WIDTH");
  if (std::abs(mean) > 0.02 || width < 0 || width > 0.02) {
    io::refuse(
        "--mode-coupling is {}; give a mean from -0.02 to 0.02 and a width from 0 to 0.02, such as "
        "0.003:0.002 for 0.3% with an error of 0.2%",
        options.mode_coupling);
  }
  return {mean, width};
}

ModelList lcdm_models(const Measurement& measurement, const DataOptions& data,
                      const ModelOptions& options, const Binning& binning, double ruler) {
  const ModeCoupling coupling = mode_coupling_of(options);
  LcdmModel model{ruler, options.smearing.value_or(0)};
  model.highest_multipole = io::checked_multipoles(data.multipoles).back();
  model.broadband = options.broadband.value_or(model.broadband);
  model.mode_coupling = coupling.given();
  if (model.highest_multipole > 0) model.space = settled_space(options.space);

  ModelList list;
  Selection& bins =
      list.ranges.emplace_back(RangeBins{data.range, binning.select(measurement, data)}).bins;
  widen_for_mocks(bins, model);
  const auto rows = std::make_shared<GridRows>();
  rows->broadband_nodes = binning.nodes(bins.data, false);
  rows->nodes = binning.weighted() ? rows->broadband_nodes : shell_nodes(bins.data.edges);
  rows->ell = bins.data.ell;
  rows->ell.resize(bins.data.s.size());
  const Interval span = span_of(rows->nodes);
  if (span.hi > LinearSpectrum::kLargestSeparation) {
    io::refuse("the lcdm basis reaches to {:g} Mpc/h, and the bins to {:.0f}; narrow --range",
               LinearSpectrum::kLargestSeparation, span.hi);
  }

  const LcdmTerms terms(model);
  const Prior prior = lcdm_prior(model, coupling);
  ModelGrid& grid = list.grid.emplace(ModelGrid{terms.shift, 0, terms.amplitude, {}});
  const int distortions = model.highest_multipole > 0 ? kAnisotropySteps : 0;
  for (const bool with_wiggles : {true, false}) {
    const auto functions = std::make_shared<const LcdmFunctions>(model, span, with_wiggles);
    for (int j = -kRulerSteps; j <= kRulerSteps; ++j) {
      for (int i = -distortions; i <= distortions; ++i) {
        const ModelNode node{model.smearing, ruler * std::exp(kRulerStep * j), kAnisotropyStep * i};
        const auto design = [functions, rows, node] {
          return functions->design(rows->nodes, rows->broadband_nodes, rows->ell, node);
        };
        list.models.push_back({0, design, prior, terms.count, node});
        if (!with_wiggles) continue;
        grid.at_edge.push_back(std::abs(j) == kRulerSteps || std::abs(i) == kAnisotropySteps);
      }
    }
  }
  grid.centre = grid.at_edge.size() / 2;

  const Projection& projection = lcdm_projection();
  list.basis.lcdm = model;
  list.basis.span = kLcdmWindow;
  list.basis.projection = projection.polynomials;
  list.basis.projection_error = projection.slope_error.front() / projection.slope_size.front();
  return list;
}

}  // namespace linpoint
