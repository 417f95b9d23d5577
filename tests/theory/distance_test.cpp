#include "linpoint/distance.hpp"

#include "tests/support/files.hpp"

namespace linpoint {
namespace {

TheoryOptions at_redshift(double redshift) {
  TheoryOptions options;
  options.redshift = redshift;
  return options;
}

FrameOptions measured_in_qpm() {
  FrameOptions options;
  options.data_cosmology = CosmologyName::qpm;
  options.unit = LengthUnit::mpc;
  return options;
}

TEST(Frame, RescalesByTheRatioOfDistances) {
  const Frame frame = make_frame(at_redshift(0.57), measured_in_qpm());
  // The two distances, in Mpc, are known to five digits.
  EXPECT_NEAR(frame.to_result, 2059.6 / 2009.6 / 0.7, 1e-4);
  EXPECT_DOUBLE_EQ(frame.to_fiducial, frame.to_result * 0.676);
  EXPECT_EQ(make_frame(at_redshift(0), measured_in_qpm()).to_fiducial, 1);
  EXPECT_EQ(make_frame({}, {}).to_result, 1);
  EXPECT_EQ(stated_h({}, measured_in_qpm()), 0.7);
  EXPECT_EQ(stated_h({}, {}), std::nullopt);
  EXPECT_THAT(test::error_of([] { make_frame({}, measured_in_qpm()); }),
              testing::HasSubstr("give its --redshift"));
}

TEST(Frame, RescalesAlongAndAcrossTheLineOfSight) {
  FrameOptions matter_alone;
  matter_alone.data_omega_m = 1;
  TheoryOptions fiducial = at_redshift(3);
  fiducial.cosmology.w0 = -0.8;
  const Background background = background_at(make_cosmology(fiducial.cosmology), 3);
  // With matter alone, D_M is c/H₀ at this redshift, and D_H an eighth of that.
  const Frame frame = make_frame(fiducial, matter_alone);
  EXPECT_NEAR(frame.perp_to_fiducial, background.d_m / 2997.92458, 1e-12);
  EXPECT_NEAR(frame.par_to_fiducial, 8 * background.d_h / 2997.92458, 1e-12);
}

TEST(Frame, SaysWhetherItsCosmologyIsAssumed) {
  EXPECT_THAT(describe_frame({}, {}),
              testing::HasSubstr("assumed to be in the fiducial cosmology (boss: omega_m 0.31)"));
  EXPECT_EQ(describe_frame({}, measured_in_qpm()),
            "separations stated to be in the qpm cosmology (omega_m 0.29)");
}

TEST(Distances, RecoverTheTrueCosmologyWhateverTheSeparationsAssumed) {
  const Theory truth = make_theory(at_redshift(0.57));
  const double angle = truth.feature.r_lp / truth.background.d_v;
  const double r = angle * background_at(named_cosmology(CosmologyName::qpm), 0.57).d_v *
                   make_frame(at_redshift(0.57), measured_in_qpm()).to_result;
  const Percentiles r_lp{r, 0.99 * r, 1.02 * r, 0.97 * r, 1.04 * r};
  const Distances found = distances_from(r_lp, truth, LengthUnit::mpc);

  // Exact, but for rounding.
  EXPECT_NEAR(found.y_lp.median, angle, 1e-14);
  EXPECT_NEAR(found.y_lp.hi68, 1.02 * angle, 1e-14);
  EXPECT_NEAR(found.alpha.median, 1, 1e-14);
  EXPECT_NEAR(found.alpha.lo68, 1 / 1.02, 1e-14);
  EXPECT_NEAR(found.alpha.hi95, 1 / 0.97, 1e-14);
  EXPECT_NEAR(found.d_v.median, truth.background.d_v / 0.676, 1e-10);
  EXPECT_NEAR(found.d_v_over_r_d.median, truth.background.d_v / truth.sound_horizon, 1e-12);
  EXPECT_THAT(test::error_of([&] { distances_from(r_lp, make_theory({}), {}); }),
              testing::HasSubstr("--redshift is 0"));
}

}  // namespace
}  // namespace linpoint
