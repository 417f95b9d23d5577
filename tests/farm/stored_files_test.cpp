// Files that release 0.1.0 wrote through the C++ interface. They are never written again.

#include "tests/farm/jobs.hpp"

namespace linpoint::test {
namespace {

std::string stored_file(const std::string& name) {
  return source_path("tests/farm/samples/" + name);
}

template <class Job>
void expect_stored_shard_merges(const std::string& name, const Job& job) {
  const Scratch scratch;
  const std::string first = stored_file(name);
  EXPECT_EQ(portable(merge({first, scratch.write("second", run_shard(job, {2, 2}).file)})),
            portable(run_job(job, {})));
}

TEST(StoredFiles, AShardOfAFitMerges) {
  expect_stored_shard_merges("fit_shard.json", wave_fit("--samples=2000"));
}

TEST(StoredFiles, AShardOfAnEnsembleMerges) {
  expect_stored_shard_merges("ensemble_shard.json", wave_ensemble("--samples=2000"));
}

TEST(StoredFiles, ACheckpointResumes) {
  const Scratch scratch;
  const FitJob job = wave_fit("--samples=2e5");
  const std::string stored = stored_file("checkpoint.json");
  const FitResult result = run_job(job, {scratch.write("copy", read_file(stored))});
  EXPECT_THAT(result.run.notice, testing::HasSubstr("131072 of 200000"));
  EXPECT_EQ(portable(result), portable(run_job(job, {})));
}

}  // namespace
}  // namespace linpoint::test
