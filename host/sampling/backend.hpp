#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "linpoint/sampling.hpp"
#include "sampling/records.hpp"
#include "sampling/tally.hpp"

namespace linpoint {

/// The samples first … first + count − 1 of a plan.
struct Task {
  const Plan* plan;
  std::uint64_t first;
  std::uint64_t count;
};

/// Told on the calling thread how many samples of a call are done. It stops the call by throwing.
using Advance = std::function<void(std::uint64_t done)>;
/// Handed all the samples in order, on the calling thread. It stops the call by throwing.
using RecordSink = std::function<void(const Records&)>;

/// Curves that share their templates: curve i at point p is templates.row(p) · coefficients.row(i).
struct CurveGroup {
  Matrix templates;
  Matrix coefficients;
};

/// Columns of numbers whose noise has the covariance C = L Lᵀ.
struct Whitening {
  Matrix covariance;  ///< N × N and symmetric
  Matrix columns;     ///< N × K; becomes L⁻¹ times itself
  /// Becomes ln det C, or stays empty if C is not positive definite; `columns` is then unchanged.
  std::optional<double> log_det = {};
};

/// Turns plans into tallies, with the same bits on every backend. Its dense algebra, from
/// order_statistics() on, agrees between backends only to rounding.
class Backend {
 public:
  virtual ~Backend() = default;

  /// One tally a task. Many small tasks are served together.
  virtual std::vector<Tally> tally(std::span<const Task> tasks, const Advance& advance) = 0;

  /// Tallies a task and streams its samples, in memory that does not grow with their number.
  virtual Tally record(const Task& task, const RecordSink& sink) = 0;

  /// A row a point: the values of the given ranks, ascending and from 0, among all the curves.
  virtual Matrix order_statistics(std::span<const CurveGroup> groups,
                                  std::span<const std::size_t> ranks) = 0;

  /// The problems all have the same N and K.
  virtual void whiten(std::span<Whitening> problems) = 0;

  virtual RunInfo info() const = 0;
};

}  // namespace linpoint
