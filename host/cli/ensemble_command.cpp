#include <array>
#include <memory>

#include "cli/commands.hpp"
#include "cli/farm_arguments.hpp"
#include "cli/progress.hpp"
#include "jobs/ensemble_options.hpp"
#include "jobs/fiducial.hpp"
#include "sampling/sampling_options.hpp"

namespace linpoint::cli {
namespace {

struct EnsembleArguments {
  EnsembleInput input;
  EnsembleOptions ensemble;
  RunOptions run;
  FarmArguments farm;
  std::string json;
  std::string table;
};

ExitCode run_ensemble(EnsembleArguments arguments) {
  validate(arguments.run);
  validate(arguments.ensemble);
  const auto part = arguments.farm.part(arguments.json, {{"--table", arguments.table}});
  const CheckpointOptions& checkpoint = arguments.farm.checkpoint;
  EnsembleInput& input = arguments.input;
  FiducialOptions& fiducial = arguments.ensemble.fit.fiducial;
  std::vector<std::string> inputs = input_paths(input.read);
  inputs.insert(inputs.end(), input.stacks.begin(), input.stacks.end());
  inputs.push_back(fiducial.theory.power_spectrum);
  check_distinct(inputs, std::array{arguments.json, arguments.table, checkpoint.path});
  share_options(input.read, arguments.ensemble.fit.data, fiducial);
  EnsembleJob job{read_ensemble(input, arguments.ensemble), arguments.ensemble, input};

  Progress progress;
  arguments.run.progress = std::ref(progress);
  EnsembleOutput output(arguments.json, arguments.table);
  if (part) {
    const Shard shard = run_shard(std::move(job), *part, checkpoint, arguments.run);
    progress.clear();
    output.main().deliver(shard);
    return kSuccess;
  }
  const EnsembleResult result = run_job(std::move(job), checkpoint, arguments.run);
  progress.clear();
  return output.deliver(result);
}

}  // namespace

Command ensemble_command() {
  const auto arguments = std::make_shared<EnsembleArguments>();
  Options options;
  append(options, "Input", options_of(arguments->input));
  append(options, "Model", options_of(arguments->ensemble));
  append(options, "Hardware", options_of(arguments->run));
  append(options, "Farm", arguments->farm.options());
  append(options, "Output", {json_option(arguments->json), table_option(arguments->table)});
  return {"ensemble", "Fit many mocks, and measure the bias and the coverage of the error bars",
          "Examples:\n"
          "  linpoint ensemble mocks.txt --smearing 8.05 --truth 93.77 --table rows.txt\n"
          "  linpoint ensemble mock_*.txt --cov cov.txt --smearing 8.05 --truth 93.77 --average\n"
          "  linpoint ensemble --simulate 1e4 --redshift 0.8 --bias 2 --density 5e-4 --volume 2e10",
          std::move(options), [arguments] { return run_ensemble(*arguments); }};
}

}  // namespace linpoint::cli
