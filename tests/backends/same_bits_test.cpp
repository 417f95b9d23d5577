#include <cstring>

#include "backends/cpu/kernel.hpp"
#include "backends/known_answers.hpp"
#include "backends/pilot.hpp"
#include "tests/support/files.hpp"
#include "tests/support/posteriors.hpp"

namespace linpoint::test {
namespace {

TEST(SameBits, OnEveryInstructionSetAndDegree) {
  if (simd_kernels().empty()) GTEST_SKIP() << "this processor has no fused multiply-add";
  // The run starts within a group, ends within another, and crosses 2^32.
  constexpr std::uint64_t kFirst = (std::uint64_t{1} << 32) - 1003;
  constexpr std::size_t kCount = 2500;
  for (const Precision precision : {Precision::single, Precision::double_}) {
    for (int variant = 0; variant < 2 * 14; ++variant) {
      const int degree = 3 + variant / 2;
      Plan plan = make_plan(
          {random_posterior(degree, 1), random_posterior(3, 2), random_posterior(degree, 3)},
          precision, {0x123456789ABCDEF, 9}, variant % 2 == 0 ? Draws::stratified : Draws::random);
      plan.mixture.joined = variant % 2;
      const Task task{&plan, kFirst, kCount};
      Tally expected;
      Records reference(plan, kFirst, kCount);
      scalar_kernel().run(task, expected, &reference);
      ASSERT_EQ(expected.samples(), kCount);
      ASSERT_GT(expected.with_feature(), kCount / 10);

      for (const Kernel& kernel : simd_kernels()) {
        SCOPED_TRACE(std::string(kernel.instruction_set) + ", degree " + std::to_string(degree));
        Tally plain, recorded;
        Records records(plan, kFirst, kCount);
        kernel.run(task, plain, nullptr);
        kernel.run(task, recorded, &records);
        EXPECT_TRUE(plain == expected);
        EXPECT_TRUE(recorded == expected);
        EXPECT_TRUE(same_bits(records, reference));
      }
    }
  }
}

TEST(SameBits, HoweverTheWorkIsDivided) {
  const Plan first = make_plan({random_posterior(5, 1)}, Precision::single, {1, 0});
  const Plan second = make_plan({random_posterior(7, 2)}, Precision::double_, {1, 1});
  const std::vector<Task> tasks{
      {&first, 0, 70'001}, {&second, 5, 1}, {&first, 0, 0}, {&second, 77, 40'000}};
  const std::vector<Tally> expected = backend_of(BackendKind::cpu, 1)->tally(tasks, {});
  for (const int threads : {2, 5}) {
    EXPECT_TRUE(backend_of(BackendKind::cpu, threads)->tally(tasks, {}) == expected);
  }
  const std::vector<Task> parts{{&first, 33'333, 36'668}, {&first, 0, 33'333}};
  std::vector<Tally> halves = backend_of(BackendKind::cpu)->tally(parts, {});
  EXPECT_TRUE((halves[0] += halves[1]) == expected[0]);
}

TEST(SameBits, AsOnEveryOtherMachine) {
  for (const BackendKind kind : {BackendKind::scalar, BackendKind::cpu}) {
    EXPECT_THAT(failed_known_answers(*backend_of(kind)), testing::IsEmpty());
  }
}

TEST(Backend, StopsWhenAskedAndCountsIn64Bits) {
  const Plan plan = make_plan({random_posterior(3, 1)}, Precision::single, {});
  const Task endless{&plan, 0, std::uint64_t{1} << 40};
  const auto stop = [](std::uint64_t done) {
    if (done > 100'000) throw Interrupted();
  };
  EXPECT_THROW(backend_of(BackendKind::cpu, 2)->tally({&endless, 1}, stop), Interrupted);

  Tally tally = backend_of(BackendKind::cpu)->tally(std::vector<Task>{{&plan, 0, 1000}}, {})[0];
  const Task many{&plan, 0, std::uint64_t{1000} << 40};
  const Tally::Wide sum = tally.sums[detail::Sums::kOfSumSquared];
  for (int doubling = 0; doubling < 40; ++doubling) tally += Tally(tally);
  EXPECT_EQ(tally.samples(), many.count);
  EXPECT_TRUE(tally.sums[detail::Sums::kOfSumSquared] >> 40 == sum);
}

}  // namespace
}  // namespace linpoint::test
