#pragma once

#include <cstdint>
#include <type_traits>
#include <vector>

#include "linpoint/detail/kernel_types.hpp"
#include "linpoint/sampling.hpp"
#include "linpoint/types.hpp"

namespace linpoint {

inline constexpr std::int64_t kPositions = std::int64_t{1} << detail::kPositionBits;

/// A Gaussian over the coefficients of ξ_L(r) = Σ a_m t^m / m!, with t = (r − centre) / scale.
struct CurvePosterior {
  std::vector<double> mean;  ///< of a_0 … a_degree
  Matrix factor;             ///< upper triangular: a = mean + factor × z
  double centre = 0;
  double scale = 1;
  Interval window;    ///< where to look for the feature
  double weight = 1;  ///< in a mixture; need not be normalised

  int degree() const { return static_cast<int>(mean.size()) - 1; }
};

/// All that a backend needs to turn a sample's index into counts.
struct Plan {
  Precision precision = Precision::single;
  int degree = 0;  ///< the highest in the mixture; lower ones are padded with zeros
  detail::Mixture mixture{};
  std::vector<detail::Component<float>> singles;  ///< only those of `precision` are filled
  std::vector<detail::Component<double>> doubles;

  /// The rest is for the host, to give counts and records their meaning.
  std::vector<CurvePosterior> posteriors;  ///< one a component
  std::vector<std::size_t> origins;        ///< each one's place in the list given to make_plan
  double position_zero = 0;                ///< r = position_zero + position × position_step
  double position_step = 0;

  template <class T>
  const detail::Component<T>* components() const {
    if constexpr (std::is_same_v<T, float>) {
      return singles.data();
    } else {
      return doubles.data();
    }
  }

  std::uint32_t component_of(std::uint64_t index) const {
    const std::uint64_t group = index / detail::kGroupSize;
    return precision == Precision::single ? detail::pick_component(mixture, singles.data(), group)
                                          : detail::pick_component(mixture, doubles.data(), group);
  }
};

/// All of a plan but the axes of its histograms, which make_plan() places by a pilot run.
/// Components with less than 2⁻³² of the weight are left out. Throws InputError.
Plan plan_without_histograms(const std::vector<CurvePosterior>& posteriors, Precision precision,
                             detail::Stream stream, Draws draws);

/// The axis with the narrowest slots that holds the positions from `lo` to `hi`.
detail::Axis axis_over(std::int64_t lo, std::int64_t hi);

}  // namespace linpoint
