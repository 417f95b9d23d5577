#include <array>
#include <memory>

#include "cli/commands.hpp"
#include "cli/farm_arguments.hpp"
#include "cli/figure.hpp"
#include "cli/outputs.hpp"
#include "cli/progress.hpp"
#include "data/io_options.hpp"
#include "jobs/fiducial.hpp"
#include "jobs/fit_options.hpp"
#include "sampling/sampling_options.hpp"

namespace linpoint::cli {
namespace {

struct FitArguments {
  ReadOptions read;
  FitOptions fit;
  RunOptions run;
  FarmArguments farm;
  std::string json;
  std::string plot;
};

ExitCode run_fit(FitArguments arguments) {
  validate(arguments.run);
  const auto part = arguments.farm.part(arguments.json, {{"--plot", arguments.plot}});
  const CheckpointOptions& checkpoint = arguments.farm.checkpoint;
  std::vector<std::string> inputs = input_paths(arguments.read);
  inputs.push_back(arguments.fit.fiducial.theory.power_spectrum);
  check_distinct(inputs, std::array{arguments.json, arguments.plot, arguments.run.save_samples,
                                    checkpoint.path});
  share_options(arguments.read, arguments.fit.data, arguments.fit.fiducial);
  FitJob job{read_measurement(arguments.read), arguments.fit, arguments.read};

  Progress progress;
  arguments.run.progress = std::ref(progress);
  ResultOutput output(arguments.json);
  std::optional<Figure> figure;
  if (!arguments.plot.empty()) figure.emplace(arguments.plot, "--plot");
  if (part) {
    const Shard shard = run_shard(std::move(job), *part, checkpoint, arguments.run);
    progress.clear();
    output.deliver(shard);
    return kSuccess;
  }
  const FitResult result = run_job(std::move(job), checkpoint, arguments.run);
  progress.clear();
  output.deliver(result);
  if (figure) figure->draw({"the result", json_text(result)});
  return result.estimate.with_feature > 0 ? kSuccess : kNoFeature;
}

}  // namespace

Command fit_command() {
  const auto arguments = std::make_shared<FitArguments>();
  Options options;
  append(options, "Input", options_of(arguments->read));
  append(options, "Model", options_of(arguments->fit));
  append(options, "Hardware", options_of(arguments->run));
  append(options, "Farm", arguments->farm.options());
  append(options, "Output",
         {json_option(arguments->json),
          plot_option(arguments->plot),
          {"--save-samples", "F.npy", &arguments->run.save_samples,
           "Stream every sample there: r_dip, r_peak, r_lp, a_0, ..."}});
  return {"fit", "Find the linear point of a measured correlation function",
          "Examples:\n"
          "  linpoint fit xi.txt --cov cov.txt --smearing 8.3\n"
          "  linpoint fit xi.txt --cov cov.txt --smearing 8.3 --range 60:130 --samples 1e9\n"
          "  linpoint fit xi.txt --cov cov.txt --redshift 0.57 --bias 2.1 --average --robustness\n"
          "  linpoint fit xi.txt --mocks mocks.txt --basis polynomial --json result.json",
          std::move(options), [arguments] { return run_fit(*arguments); }};
}

}  // namespace linpoint::cli
