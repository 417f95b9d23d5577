#include "jobs/fit_setup.hpp"

#include "data/rows.hpp"
#include "jobs/calibration.hpp"
#include "jobs/fit_options.hpp"
#include "model/lcdm_basis.hpp"
#include "model/series_basis.hpp"
#include "model/template_table.hpp"
#include "support/refuse.hpp"

namespace linpoint {
namespace {

/// A range that the user did not give shrinks to what the data cover: that of the lcdm basis, and
/// that of an average, whose own ranges then say what is fitted.
void settle_range(FitOptions& options, const Measurement& bins, bool by_separation) {
  Interval& range = options.data.range;
  const bool lcdm = options.model.basis == Basis::lcdm;
  if (options.data.range_given || range != DataOptions().range) return;
  if (lcdm) range = kLcdmRange;
  if (bins.s.empty() || !by_separation || !(lcdm || options.averaging.over_ranges())) return;

  Measurement rows;
  rows.s = bins.s;
  rows.ell = bins.ell;
  rows.xi.resize(rows.s.size());
  const Interval covered = covered_range(rows, range);
  constexpr Interval kFeature{80, 110};
  if (covered.contains(kFeature.lo) && covered.contains(kFeature.hi)) range = covered;
}

}  // namespace

ModelList FitSetup::models(const Measurement& measurement) const {
  if (options.model.basis != Basis::lcdm) {
    return series_models(measurement, options.data, options.model, binning, options.averaging,
                         options.window);
  }
  return lcdm_models(measurement, options.data, options.model, binning,
                     fiducial.theory.value().feature.r_lp / fiducial.frame.to_fiducial);
}

FitOptions FitSetup::recorded(FitOptions given) const {
  given.model.basis = options.model.basis;
  given.data.range = options.data.range;
  return given;
}

std::optional<double> FitSetup::smearing() const {
  return options.model.basis == Basis::polynomial ? std::nullopt : options.model.smearing;
}

void FitSetup::annotate(Measurement& measurement) const {
  fiducial.annotate(measurement);
  add_table_sources(options.model, binning, measurement);
}

void add_table_sources(const ModelOptions& model, const Binning& binning,
                       Measurement& measurement) {
  const ModelTables& tables = model.tables;
  for (const auto& [role, table] : {std::pair{"basis", &tables.basis},
                                    {"basis prior", &tables.prior},
                                    {"prior mean", &tables.prior_mean}}) {
    const Matrix& values = table->values;
    if (values.empty()) continue;
    measurement.sources.push_back(
        {role, table->name,
         table->s.empty()
             ? io::text("{} x {}", values.rows(), values.columns())
             : io::text("{} functions at {} separations", values.columns(), values.rows()),
         table->sha256});
  }
  if (binning.weighted()) measurement.sources.push_back(binning.source());
}

FitSetup set_up_fit(const FitOptions& options, const Measurement& bins,
                    const std::optional<Theory>& theory) {
  FitSetup setup{options, {}};
  ModelOptions& model = setup.options.model;
  load_tables(model, options.in_memory);
  refuse_unused_options(setup.options);
  model.basis = basis_of(options);
  if (!model.tables.bin_weights.values.empty()) setup.binning = {model.tables.bin_weights, bins};
  settle_range(setup.options, bins, setup.binning.placed());
  setup.fiducial = settle_fiducial(options.fiducial, model, has_multipoles(options.data),
                                   "--basis polynomial or lcdm", theory);
  validate(setup.options);
  if (options.calibrate) settle_calibration(setup);

  const AveragingOptions& averaging = options.averaging;
  if (!averaging.smearing_error && averaging.smearing_nodes != AveragingOptions().smearing_nodes) {
    setup.fiducial.warnings.emplace_back(
        "--smearing-nodes has no effect without --smearing-error, whose prior the nodes stand for");
  }
  const Bounds<int> degrees = candidate_degrees(model);
  if (averaging.average && !averaging.over_ranges() && !averaging.smearing_error &&
      degrees.lo == degrees.hi) {
    setup.fiducial.warnings.push_back(io::text(
        "--average has only degree {} to average over; give several with --degrees", degrees.lo));
  }
  if (model.basis == Basis::polynomial && model.smearing && options.skip_checks &&
      !options.calibrate) {
    setup.fiducial.warnings.push_back(
        io::text("{} has no effect on the polynomial basis, which is not smeared",
                 options.model.smearing ? "--smearing" : "--reconstruction"));
  }
  return setup;
}

Interval span_of(const FitOptions& options) {
  const Interval span = all_ranges(options.averaging, options.data.range);
  const double margin = options.robustness ? kRangeVariation : 0;
  return {span.lo - margin, span.hi + margin};
}

}  // namespace linpoint
