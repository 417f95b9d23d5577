#include <array>
#include <cmath>
#include <limits>
#include <random>

#include "backends/known_answers.hpp"
#include "backends/pilot.hpp"
#include "linpoint/detail/scalar.hpp"
#include "sampling/plan.hpp"
#include "tests/support/files.hpp"
#include "tests/support/posteriors.hpp"

#if __has_include(<Random123/philox.h>)
#include <Random123/philox.h>
#endif

namespace linpoint::test {
namespace {

namespace scalar = detail::scalar;

TEST(Philox, GivesThePublishedAnswers) { EXPECT_TRUE(philox_gives_published_answers()); }

TEST(Philox, AgreesWithRandom123) {
#if __has_include(<Random123/philox.h>)
  std::mt19937 engine(1);
  const auto next = [&] { return static_cast<std::uint32_t>(engine()); };
  for (int i = 0; i < 1000; ++i) {
    std::uint32_t words[4] = {next(), next(), next(), next()};
    const philox4x32_key_t key{{next(), next()}};
    const philox4x32_ctr_t counter{{words[0], words[1], words[2], words[3]}};
    const philox4x32_ctr_t expected = philox4x32(counter, key);
    scalar::philox<scalar::Lanes<float>>(words, std::uint64_t{key.v[1]} << 32 | key.v[0]);
    ASSERT_THAT(words, testing::ElementsAreArray(expected.v));
  }
#else
  GTEST_SKIP() << "Random123 is not installed";
#endif
}

template <class T>
void expect_stated_error_bounds() {
  using L = scalar::Lanes<T>;
  constexpr long double kEpsilon = std::numeric_limits<T>::epsilon();
  // Arguments as normal_pair makes them: all near both ends, and a stride through the rest.
  constexpr std::uint32_t kCells = 1 << 26;
  for (std::uint32_t i = 0; i < kCells; i += i < 20000 || i > kCells - 20000 ? 1 : 499) {
    const std::uint32_t k = i * 32 + 16;
    const long double exact = -2 * std::log(k / 0x1p31L);
    const T ours = scalar::minus_two_log<L>(k);
    if (ours < 0 || std::abs(ours - exact) > 4 * kEpsilon * std::max(1.0L, exact)) FAIL() << k;
  }
  for (int k = 1 - (1 << 15); k < 1 << 15; k += 2) {
    T sine, cosine;
    scalar::sine_cosine<L>(static_cast<T>(k) / (1 << 15), sine, cosine);
    const long double angle = k * std::numbers::pi_v<long double> / (1 << 16);
    if (std::abs(sine - std::sin(angle)) > 2 * kEpsilon) FAIL() << "sine " << k;
    if (std::abs(cosine - std::cos(angle)) > 2 * kEpsilon) FAIL() << "cosine " << k;
  }
}

TEST(Normals, FunctionsKeepTheirErrorBounds) {
  expect_stated_error_bounds<float>();
  expect_stated_error_bounds<double>();
}

TEST(Normals, EndAtTheDocumentedCutOff) {
  float pair[2];
  scalar::normal_pair<scalar::Lanes<float>>(0, 0, pair);
  EXPECT_NEAR(pair[0], 6.118, 1e-3);
  scalar::normal_pair<scalar::Lanes<float>>(0x80000000, 0, pair);
  EXPECT_NEAR(pair[0], -6.118, 1e-3);
}

/// Deviates of 17 a sample, which is all three blocks of Philox.
Records deviates(Precision precision, std::size_t count, detail::Stream stream = {7, 0},
                 std::uint64_t first = 0) {
  const Plan plan = make_plan({random_posterior(16, 0)}, precision, stream);
  Records all(plan, first, count);
  backend_of(BackendKind::cpu)->record({&plan, first, count}, [&](const Records& part) {
    for (int field = 0; field < detail::record_fields(16); ++field) {
      std::copy_n(&part.values[field * part.count], part.count, &all.at(field, part.first - first));
    }
  });
  all.plan = nullptr;
  return all;
}

const double* column_of(const Records& records, int j) {
  return &records.values[(detail::kNormalField + j) * records.count];
}

// The statistical tests allow 4.5 standard deviations: of the 700 or so made here, one would fail
// by chance for one seed in 200.
constexpr double kAllowed = 4.5;

TEST(Normals, HaveTheMomentsAndTailsOfAGaussian) {
  constexpr std::size_t kCount = 250'000;
  constexpr double kTotal = 17.0 * kCount;
  for (const Precision precision : {Precision::single, Precision::double_}) {
    const Records records = deviates(precision, kCount);
    double cells[20] = {};  // of width 0.5, with the outermost open beyond 4.5
    for (int j = 0; j < 17; ++j) {
      const double* z = column_of(records, j);
      double sums[4] = {};
      for (std::size_t i = 0; i < kCount; ++i) {
        const double square = z[i] * z[i];
        sums[0] += z[i];
        sums[1] += square - 1;
        sums[2] += square * z[i];
        sums[3] += square * square - 3;
        ++cells[z[i] < -4.5 ? 0 : z[i] > 4.5 ? 19 : static_cast<int>(2 * z[i] + 10)];
      }
      const double variances[4] = {1, 2, 15, 96};
      for (int k = 0; k < 4; ++k) {
        EXPECT_NEAR(sums[k], 0, kAllowed * std::sqrt(variances[k] * kCount)) << j << ", " << k + 1;
      }
    }
    const auto below = [](int edge) {
      return edge % 20 == 0 ? edge / 20.0 : std::erfc((10 - edge) / 2.0 / M_SQRT2) / 2;
    };
    for (int cell = 0; cell < 20; ++cell) {
      const double expected = kTotal * (below(cell + 1) - below(cell));
      EXPECT_NEAR(cells[cell], expected, kAllowed * std::sqrt(expected)) << cell;
    }
  }
}

void expect_uncorrelated(const double* x, const double* y, std::size_t count) {
  double plain = 0;
  double squares = 0;
  for (std::size_t i = 0; i < count; ++i) {
    plain += x[i] * y[i];
    squares += (x[i] * x[i] - 1) * (y[i] * y[i] - 1) / 2;
  }
  EXPECT_NEAR(plain, 0, kAllowed * std::sqrt(count));
  EXPECT_NEAR(squares, 0, kAllowed * std::sqrt(count));
}

TEST(Normals, AreUncorrelatedWithinAndBetweenSamplesSeedsAndStreams) {
  constexpr std::size_t kCount = 100'000;
  const Records records = deviates(Precision::single, kCount);
  for (int j = 0; j < 17; ++j) {
    for (int k = 0; k < j; ++k)
      expect_uncorrelated(column_of(records, j), column_of(records, k), kCount);
    expect_uncorrelated(column_of(records, j), column_of(records, j) + 1, kCount - 1);
  }
  constexpr std::uint64_t kHighBit = std::uint64_t{1} << 32;
  for (const Records& other : {deviates(Precision::single, kCount, {8, 0}),
                               deviates(Precision::single, kCount, {7 + kHighBit, 0}),
                               deviates(Precision::single, kCount, {7, 1}),
                               deviates(Precision::single, kCount, {7, 0}, kHighBit)}) {
    for (int j = 0; j < 17; ++j)
      expect_uncorrelated(column_of(records, j), column_of(other, j), kCount);
  }
}

}  // namespace
}  // namespace linpoint::test
