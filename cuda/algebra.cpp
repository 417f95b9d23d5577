// Dense algebra on a device. The libraries are column-major, so they see each of our matrices as
// its transpose.

#include <algorithm>
#include <cmath>

#include "buffer.hpp"
#include "current_device.hpp"
#include "libraries.hpp"
#include "sort_rows.hpp"
#include "support/module.hpp"

namespace linpoint::cuda {
namespace {

constexpr double kOne = 1;
constexpr double kZero = 0;

/// Calls batch(first, count) over `total` items, halving the batches while memory is short.
template <class Batch>
void in_batches(std::size_t total, std::size_t most, Batch batch) {
  most = std::clamp<std::size_t>(most, 1, total);
  for (std::size_t first = 0; first < total;) {
    const std::size_t count = std::min(most, total - first);
    try {
      batch(first, count);
      first += count;
    } catch (const gpu::ShortOfMemory&) {
      if (count == 1) throw;
      most = count / 2;
    }
  }
}

/// 256 MB of doubles.
constexpr std::size_t kMostValues = std::size_t{1} << 25;

/// Writes the group's curves at `points` points from `first` into rows that are `stride` apart.
void evaluate(cublasHandle_t blas, const CurveGroup& group, std::size_t first, std::size_t points,
              double* curves, std::size_t stride) {
  const std::size_t terms = group.templates.columns();
  const Buffer<double> templates(points * terms);
  const Buffer<double> coefficients(group.coefficients.values().size());
  upload(templates.data(), group.templates.values().subspan(first * terms, points * terms));
  upload(coefficients.data(), group.coefficients.values());
  const auto k = static_cast<int>(terms);
  LINPOINT_CHECK(cublasDgemm, blas, CUBLAS_OP_T, CUBLAS_OP_N,
                 static_cast<int>(group.coefficients.rows()), static_cast<int>(points), k, &kOne,
                 coefficients.data(), k, templates.data(), k, &kZero, curves,
                 static_cast<int>(stride));
  check(cudaStreamSynchronize(nullptr), "the product of the curves");
}

void checked_sort(double* values, std::size_t rows, std::size_t columns) {
  try {
    sort_rows(values, rows, columns);
  } catch (const std::exception& error) {
    static_cast<void>(cudaGetLastError());
    fail("thrust::sort", error.what(), dynamic_cast<const std::bad_alloc*>(&error) != nullptr);
  }
}

Matrix order_statistics(int device, std::span<const CurveGroup> groups,
                        std::span<const std::size_t> ranks) {
  const CurrentDevice current(device);
  const auto blas = open_blas();
  std::size_t samples = 0;
  for (const CurveGroup& group : groups) samples += group.coefficients.rows();

  Matrix statistics(groups.front().templates.rows(), ranks.size());
  in_batches(statistics.rows(), kMostValues / samples, [&](std::size_t first, std::size_t points) {
    const Buffer<double> curves(points * samples);
    std::size_t column = 0;
    for (const CurveGroup& group : groups) {
      evaluate(blas.get(), group, first, points, curves.data() + column, samples);
      column += group.coefficients.rows();
    }
    checked_sort(curves.data(), points, samples);
    for (std::size_t k = 0; k < ranks.size(); ++k) {
      LINPOINT_CHECK(cudaMemcpy2D, &statistics(first, k), ranks.size() * sizeof(double),
                     curves.data() + ranks[k], samples * sizeof(double), sizeof(double), points,
                     cudaMemcpyDeviceToHost);
    }
  });
  return statistics;
}

/// One matrix of each problem on the device, with the device array of their addresses that the
/// batched routines take.
class MatrixBatch {
 public:
  MatrixBatch(std::span<const Whitening> problems, Matrix Whitening::*member)
      : size_((problems.front().*member).values().size()),
        values_(problems.size() * size_),
        addresses_(problems.size()) {
    std::vector<double*> addresses;
    for (const Whitening& problem : problems) {
      addresses.push_back(values_.data() + host_.size());
      host_.insert(host_.end(), (problem.*member).values().begin(),
                   (problem.*member).values().end());
    }
    upload<double>(values_.data(), host_);
    upload<double*>(addresses_.data(), addresses);
  }

  double** addresses() const { return addresses_.data(); }
  void fetch() { download<double>(host_, values_.data()); }
  std::span<const double> operator[](std::size_t i) const { return {&host_[i * size_], size_}; }

 private:
  std::size_t size_;
  std::vector<double> host_;
  Buffer<double> values_;
  Buffer<double*> addresses_;
};

void whiten_batch(cublasHandle_t blas, cusolverDnHandle_t solver, std::span<Whitening> problems) {
  const auto n = static_cast<int>(problems.front().columns.rows());
  const auto k = static_cast<int>(problems.front().columns.columns());
  const auto count = static_cast<int>(problems.size());
  MatrixBatch factors(problems, &Whitening::covariance);
  MatrixBatch columns(problems, &Whitening::columns);
  const Buffer<int> device_info(problems.size());

  LINPOINT_CHECK(cusolverDnDpotrfBatched, solver, CUBLAS_FILL_MODE_LOWER, n, factors.addresses(), n,
                 device_info.data(), count);
  // (L⁻¹ B)ᵀ solves X Lᵀ = Bᵀ.
  LINPOINT_CHECK(cublasDtrsmBatched, blas, CUBLAS_SIDE_RIGHT, CUBLAS_FILL_MODE_LOWER, CUBLAS_OP_T,
                 CUBLAS_DIAG_NON_UNIT, k, n, &kOne, factors.addresses(), n, columns.addresses(), k,
                 count);
  std::vector<int> info(problems.size());
  download<int>(info, device_info.data());
  factors.fetch();
  columns.fetch();

  for (std::size_t i = 0; i < problems.size(); ++i) {
    // The call succeeds whatever the matrices are: only this tells of one that is not positive.
    if (info[i] < 0)
      fail("cusolverDnDpotrfBatched", "bad argument " + std::to_string(-info[i]), false);
    if (info[i] > 0) continue;
    double log_det = 0;
    for (std::size_t j = 0; j < problems[i].covariance.rows(); ++j) {
      log_det += 2 * std::log(factors[i][j * (n + 1)]);
    }
    if (!std::isfinite(log_det)) continue;
    problems[i].log_det = log_det;
    std::ranges::copy(columns[i], problems[i].columns.values().begin());
  }
}

void whiten(int device, std::span<Whitening> problems) {
  const CurrentDevice current(device);
  const auto blas = open_blas();
  const auto solver = open_solver();
  const Matrix& shape = problems.front().columns;
  // A grid's second dimension ends at 65,535, and before CUDA 12.1 the triangular solve failed
  // above 524,280 right-hand sides.
  const std::size_t most =
      std::min({std::size_t{65'535}, 524'280 / shape.columns(),
                kMostValues / (shape.rows() * (shape.rows() + shape.columns()))});
  in_batches(problems.size(), most, [&](std::size_t first, std::size_t count) {
    whiten_batch(blas.get(), solver.get(), problems.subspan(first, count));
  });
}

}  // namespace

LINPOINT_EXPORT const gpu::Algebra linpoint_gpu_algebra{order_statistics, whiten};

}  // namespace linpoint::cuda
