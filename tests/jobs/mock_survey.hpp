#pragma once

#include "linpoint/fit.hpp"
#include "linpoint/simulation.hpp"

namespace linpoint::test {

/// A CMASS-like survey in 30 bins of 4 Mpc/h from 40.
inline TheoryRequest mock_survey() {
  TheoryRequest request;
  request.theory.redshift = 0.57;
  request.theory.bias = 2.1;
  request.prediction.survey = {3e-4, 6e9};
  return request;
}

/// One Gaussian mock of it, with its covariance.
inline Measurement mock_measurement() {
  Measurement mock = compute_theory(mock_survey()).prediction.mean;
  mock.xi = Simulator(mock).draw(1, 0);
  return mock;
}

inline FitOptions quick_options() {
  FitOptions options;
  options.model.smearing = 8.3;
  options.sampling.samples = 20'000;
  options.skip_checks = true;
  return options;
}

}  // namespace linpoint::test
