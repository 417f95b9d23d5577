// The commands that start from a saved result.

#include <cstdio>
#include <memory>

#include "cli/commands.hpp"
#include "cli/figure.hpp"
#include "cli/outputs.hpp"
#include "cli/progress.hpp"
#include "output/exports.hpp"
#include "support/refuse.hpp"

namespace linpoint::cli {
namespace {

struct PlotArguments {
  std::string result;
  std::string output;
  std::string panel;
};

struct ExportArguments {
  std::string result;
  std::string getdist;
  std::string cobaya;
  std::uint64_t samples = kDefaultChainSamples;
};

Option result_option(std::string& path) {
  return {"result", "RESULT", &path, "A file that --json wrote; - reads standard input"};
}

SavedResult named_result(const std::string& path) {
  if (path.empty()) io::refuse("no result was given; name a file that --json wrote");
  return read_result(path);
}

ExitCode run_plot(const PlotArguments& arguments) {
  if (arguments.output.empty()) io::refuse("the figure has nowhere to go; give -o figure.pdf");
  check_distinct({&arguments.result, 1}, {&arguments.output, 1});
  const SavedResult result = named_result(arguments.result);
  const Progress tidy_on_interrupt;
  Figure(arguments.output, "--output").draw(result, arguments.panel);
  return kSuccess;
}

ExitCode run_export(const ExportArguments& arguments) {
  if (arguments.getdist.empty() && arguments.cobaya.empty()) {
    io::refuse("there is nothing to write; give --getdist ROOT or --cobaya ROOT");
  }
  const SavedResult fit = named_result(arguments.result);
  Progress progress;
  RunOptions run;
  run.progress = std::ref(progress);
  std::vector<Exported> exports;
  if (!arguments.cobaya.empty()) exports.push_back(export_cobaya(fit, arguments.cobaya));
  if (!arguments.getdist.empty()) {
    exports.push_back(export_getdist(fit, arguments.getdist, arguments.samples, run));
  }
  progress.clear();
  std::string paths;
  for (const Exported& exported : exports) {
    paths += io::text("{}\n", fmt::join(exported.paths, "\n"));
  }
  ResultOutput("").deliver("", paths, exports.front().warnings);
  return kSuccess;
}

}  // namespace

Command plot_command() {
  const auto arguments = std::make_shared<PlotArguments>();
  return {"plot",
          "Draw the figures of a saved result",
          "Examples:\n"
          "  linpoint plot result.json -o sheet.pdf\n"
          "  linpoint plot result.json --panel correlation -o xi.svg",
          {result_option(arguments->result),
           {"-o,--output", "F", &arguments->output, "The figure, as .pdf, .png or .svg"},
           {"--panel", "NAME", &arguments->panel,
            "Draw one panel alone; a fit has correlation, r_lp, evidence and weights"}},
          [arguments] { return run_plot(*arguments); },
          /*takes_config=*/false};
}

Command export_command() {
  const auto arguments = std::make_shared<ExportArguments>();
  return {"export",
          "Write a saved fit as a GetDist chain or a Cobaya likelihood",
          "Examples:\n"
          "  linpoint export result.json --getdist chains/cmass\n"
          "  linpoint export result.json --cobaya likelihoods/cmass",
          {result_option(arguments->result),
           {"--getdist", "ROOT", &arguments->getdist, "Write ROOT.txt and ROOT.paramnames"},
           {"--samples", "N", &arguments->samples, "Samples to draw for that chain"},
           {"--cobaya", "ROOT", &arguments->cobaya,
            "Write ROOT_gaussian.yaml, ROOT_tabulated.yaml and their data"}},
          [arguments] { return run_export(*arguments); },
          /*takes_config=*/false};
}

}  // namespace linpoint::cli
