#include "theory/lcdm_shapes.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <numbers>
#include <vector>

#include "theory/spline.hpp"

namespace linpoint {
namespace {

#include "theory/lcdm_shapes_table.inc"

static_assert(std::size(kWigglyShapes) == kShapeCount && std::size(kSmoothShapes) == kShapeCount);

std::vector<Spline> shape_splines(bool with_wiggles) {
  const std::vector<double> knots(std::begin(kShapeKnots), std::end(kShapeKnots));
  std::vector<Spline> splines;
  for (const auto& shape : with_wiggles ? kWigglyShapes : kSmoothShapes) {
    splines.emplace_back(knots, std::vector<double>(std::begin(shape), std::end(shape)));
  }
  return splines;
}

}  // namespace

Matrix shape_spectra(std::span<const double> q, bool with_wiggles) {
  const std::vector<Spline> splines = shape_splines(with_wiggles);
  const auto [start, end] = kShapeTaper;
  Matrix spectra(q.size(), kShapeCount);
  for (std::size_t i = 0; i < q.size(); ++i) {
    if (q[i] >= end) continue;
    const double root =
        std::cos(std::numbers::pi / 2 * std::max(q[i] - start, 0.0) / (end - start)) / q[i];
    for (std::size_t shape = 0; shape < kShapeCount; ++shape) {
      spectra(i, shape) = root * root * splines[shape](q[i]);
    }
  }
  return spectra;
}

}  // namespace linpoint
