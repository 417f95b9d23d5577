// The mocks of `ensemble --simulate`.

#include <algorithm>
#include <cmath>

#include "jobs/mock_source.hpp"
#include "support/limits.hpp"
#include "support/refuse.hpp"

namespace linpoint {
namespace {

Measurement even_mock_bins(Interval span, double width) {
  const double count = std::ceil((span.hi - span.lo) / width - 1e-9);
  if (!(span.lo >= 0 && count >= io::kMinFitBins && count <= kMostPredictedBins)) {
    io::refuse("--bin-width {:g} cuts --range {:g}:{:g} into {:g} bins; use from {} to {}", width,
               span.lo, span.hi, count, io::kMinFitBins, kMostPredictedBins);
  }
  Measurement bins;
  for (int i = 0; i < count; ++i) {
    bins.edges.push_back({span.lo + i * width, span.lo + (i + 1) * width});
    bins.s.push_back(span.lo + (i + 0.5) * width);
  }
  bins.xi.resize(bins.s.size());
  return bins;
}

}  // namespace

void MockSource::prepare_simulation(const EnsembleOptions& options, const FitSetup& setup) {
  const Fiducial& fiducial = setup.fiducial;
  const Interval span = span_of(setup.options);
  if (!fiducial.theory) {
    io::refuse("--simulate draws mocks about the theory; give --redshift and --bias");
  }
  if (!stack_.mean.s.empty()) {
    if (options.bin_width) io::refuse("--bin-width is given, but so are bins; leave it out");
    take_stack(setup, false);
    faults_.clear();
  } else if (fiducial.survey.given()) {
    nominal_ = fiducial.with_covariance(even_mock_bins(span, options.bin_width.value_or(4)), span);
  } else {
    io::refuse(
        "--simulate needs a covariance; give --density and --volume, or a stack of mocks, or a "
        "measurement and its --cov");
  }

  // The mocks are drawn from this very covariance, so it has no noise to correct for.
  nominal_.mock_count.reset();
  nominal_.error.clear();
  std::ranges::fill(nominal_.xi, 0.0);
  Measurement mean = select_bins(nominal_, {span, {}, setup.options.data.drop_bad_bins}).data;
  const double dilation = options.dilation.value_or(1);
  const auto smearing =
      options.mock_smearing ? options.mock_smearing : setup.options.model.smearing;
  mean.xi = fiducial.expected_xi(mean.edges, smearing, dilation);
  simulator_.emplace(mean);

  drawn_ = places_of(mean.s, nominal_.s);
  std::ranges::fill(nominal_.xi, NAN);
  for (std::size_t i = 0; i < drawn_.size(); ++i) nominal_.xi[drawn_[i]] = mean.xi[i];
  for (Source& source : nominal_.sources) {
    if (source.role == "measurement") source.role = "bins";
  }
  nominal_.sources.insert(
      nominal_.sources.begin(),
      {"measurement", "the simulation",
       io::text("{} Gaussian mocks about the theory; smearing {:.4g} Mpc/h, dilation {:g}", count_,
                smearing.value_or(fiducial.theory->smearing / fiducial.frame.to_fiducial),
                dilation)});
}

}  // namespace linpoint
