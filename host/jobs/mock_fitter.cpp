#include "jobs/mock_fitter.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "formats/bins.hpp"
#include "jobs/calibration.hpp"
#include "linpoint/error.hpp"
#include "model/family.hpp"
#include "support/algebra.hpp"

namespace linpoint {
namespace {

void set_columns(Matrix& whole, std::size_t first, const Matrix& part) {
  for (std::size_t i = 0; i < part.rows(); ++i) std::ranges::copy(part.row(i), &whole(i, first));
}

Matrix columns_from(const Matrix& whole, std::size_t first, std::size_t count) {
  Matrix part(whole.rows(), count);
  for (std::size_t i = 0; i < part.rows(); ++i) {
    std::copy_n(&whole.row(i)[first], count, part.row(i).begin());
  }
  return part;
}

/// The covariance L (I − β u uᵀ) Lᵀ is whitened by (I + c u uᵀ) L⁻¹, if (1 + c |u|²)² is
/// 1 / (1 − β |u|²). That matrix is not triangular, which a fit does not need.
void leave_out(Whitening& problem, std::span<const double> u, double leverage) {
  const double left = 1 - leverage * std::inner_product(u.begin(), u.end(), u.begin(), 0.0);
  // Nearer to 0, the subtraction has lost half of its digits.
  if (!(left > 1e-8)) return problem.log_det.reset();
  const double root = std::sqrt(left);
  const double c = leverage / (root * (1 + root));
  Matrix& columns = problem.columns;
  std::vector<double> along(columns.columns());
  for (std::size_t i = 0; i < u.size(); ++i) {
    for (std::size_t k = 0; k < along.size(); ++k) along[k] += u[i] * columns(i, k);
  }
  for (std::size_t i = 0; i < u.size(); ++i) {
    for (std::size_t k = 0; k < along.size(); ++k) columns(i, k) += c * u[i] * along[k];
  }
  *problem.log_det += std::log(left);
}

}  // namespace

MockFitter::MockFitter(const MockSource& source, const FitSetup& setup)
    : source_(source), setup_(setup) {
  const FitOptions& options = setup.options;
  ranges_.push_back({options.data.range, select_bins(source.nominal(), options.data)});
  smearings_.push_back(templates_of(options.model).smearing);
  if (options.averaging.enabled()) {
    const auto more = averaged_ranges(source.nominal(), options, ranges_[0].bins.data.warnings);
    ranges_.insert(ranges_.end(), more.begin(), more.end());
    for (const SmearingNode& node : averaged_smearings(options)) {
      if (node.smearing != smearings_.front()) smearings_.push_back(node.smearing);
    }
  }
  if (options.calibrate) {
    calibration_ = calibration_of(bins(), options, setup.fiducial);
    if (source.leave_one_out()) curves_ = dilated_curves(bins(), options, setup.fiducial);
  }
  for (const RangeBins& range : ranges_) shared_.push_back(share(range.bins));
}

MockFitter::Shared MockFitter::share(const Selection& bins) const {
  const Measurement& nominal = source_.nominal();
  ModelOptions model = setup_.options.model;
  const std::size_t size = candidate_degrees(model).hi + 1;

  Shared shared;
  shared.places = places_of(bins.data.s, nominal.s);
  shared.columns = Matrix(bins.data.s.size(), smearings_.size() * size + curves_.columns() + 1);
  for (std::size_t k = 0; k < smearings_.size(); ++k) {
    model.smearing = smearings_[k];
    set_columns(shared.columns, k * size, design_of(bins, model));
  }
  set_columns(shared.columns, smearings_.size() * size, curves_);
  set_columns(shared.columns, shared.columns.columns() - 1, algebra::column(bins.data.xi));
  Whitened white = whiten(bins.covariance_factor, shared.columns, bins.data.xi);
  shared.white = std::move(white.design);
  shared.log_det = white.log_det_covariance;

  if (source_.leave_one_out()) {
    const std::size_t first = shared.places.front();
    const double hartlap = bins.data.covariance(0, 0) / nominal.covariance(first, first);
    const auto n = static_cast<double>(nominal.mock_count.value_or(0) + 1);
    shared.leverage = hartlap * n / ((n - 1) * (n - 2));
  }
  return shared;
}

std::vector<Whitening> MockFitter::problems(std::uint64_t index) const {
  const std::vector<double> all = source_.xi(index);
  std::vector<Whitening> problems;
  for (std::size_t r = 0; r < ranges_.size(); ++r) {
    const Shared& shared = shared_[r];
    const Measurement& mean = ranges_[r].bins.data;
    const std::vector<double> xi = io::picked(all, shared.places);
    Whitening& problem = problems.emplace_back(Whitening{mean.covariance, shared.columns});
    for (std::size_t i = 0; i < xi.size(); ++i) {
      problem.columns.row(i).back() = xi[i];
      for (std::size_t j = 0; j < xi.size(); ++j) {
        problem.covariance(i, j) -= shared.leverage * ((xi[i] - mean.xi[i]) * (xi[j] - mean.xi[j]));
      }
    }
  }
  return problems;
}

std::vector<Whitening> MockFitter::whitened(std::uint64_t index) const {
  const std::vector<double> all = source_.xi(index);
  std::vector<Whitening> problems;
  for (std::size_t r = 0; r < ranges_.size(); ++r) {
    const Shared& shared = shared_[r];
    std::vector<double> u =
        algebra::solve_lower(ranges_[r].bins.covariance_factor, io::picked(all, shared.places));
    Whitening& problem = problems.emplace_back(Whitening{{}, shared.white, shared.log_det});
    for (std::size_t i = 0; i < u.size(); ++i) {
      problem.columns.row(i).back() = u[i];
      u[i] -= shared.white.row(i).back();
    }
    if (source_.leave_one_out()) leave_out(problem, u, shared.leverage);
  }
  return problems;
}

ModelFamily MockFitter::fit_range(std::size_t range, const Whitening& whitened,
                                  const ModelOptions& model) const {
  if (!whitened.log_det) {
    throw InputError("the covariance of the other mocks is singular, or it lies far outside it");
  }
  const std::size_t size = candidate_degrees(model).hi + 1;
  const std::size_t smearing =
      std::ranges::find(smearings_, templates_of(model).smearing) - smearings_.begin();
  Whitened problem{columns_from(whitened.columns, smearing * size, size), {}, *whitened.log_det};
  problem.data.resize(problem.design.rows());
  for (std::size_t i = 0; i < problem.data.size(); ++i) {
    problem.data[i] = whitened.columns.row(i).back();
  }
  ModelFamily family = fit_family(problem, model);
  for (Model& member : family.models) widen_for_mocks(member.posterior, ranges_[range].bins);
  return family;
}

FittedMock MockFitter::fit(std::span<const Whitening> whitened) const {
  const FitOptions& options = setup_.options;
  const Frame& frame = setup_.fiducial.frame;
  const ModelFamily family = fit_range(0, whitened.front(), options.model);
  const auto fit_member = [&](std::size_t range, const ModelOptions& model) {
    return fit_range(range + 1, whitened[range + 1], model);
  };
  CurveMixture mixture =
      options.averaging.enabled()
          ? averaged_mixture(std::span(ranges_).subspan(1), options, frame, fit_member)
          : model_alone(family.selected(), bins(), options, frame);
  FittedMock fitted{family.selected_degree, family.selected().posterior.chi2,
                    std::move(mixture.posteriors), calibration_};
  if (!curves_.empty()) {
    const Matrix& columns = whitened.front().columns;
    const std::size_t size = family.selected_degree + 1;
    fitted.calibration =
        calibration_of(columns_from(columns, 0, size),
                       columns_from(columns, size, curves_.columns()), options, setup_.fiducial);
  }
  return fitted;
}

std::size_t MockFitter::bytes_each(bool with_problems) const {
  const std::size_t degrees = candidate_degrees(setup_.options.model).hi;
  std::size_t bytes = 0;
  for (const Shared& shared : shared_) {
    const Matrix& columns = shared.columns;
    bytes += 2 * sizeof(detail::Component<double>) * degrees * smearings_.size();
    if (with_problems)
      bytes += sizeof(double) * columns.rows() * (columns.rows() + columns.columns());
  }
  return bytes;
}

}  // namespace linpoint
