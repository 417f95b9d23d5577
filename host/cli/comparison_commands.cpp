#include <memory>

#include "cli/commands.hpp"
#include "cli/outputs.hpp"
#include "data/io_options.hpp"
#include "jobs/comparison_options.hpp"
#include "jobs/fiducial.hpp"

namespace linpoint::cli {
namespace {

template <class Files, class Settings>
struct ComparisonArguments {
  Files files;
  Settings settings;
  std::string json;

  Options options() {
    Options table;
    append(table, "Input", options_of(files));
    append(table, "Models", options_of(settings));
    append(table, "Output", {json_option(json)});
    return table;
  }
};

using CompareArguments = ComparisonArguments<ReadOptions, CompareOptions>;
using EvidenceArguments = ComparisonArguments<ProblemFiles, EvidenceOptions>;

ExitCode run_compare(CompareArguments arguments) {
  CompareOptions& options = arguments.settings;
  std::vector<std::string> inputs = input_paths(arguments.files);
  inputs.push_back(options.fiducial.theory.power_spectrum);
  inputs.insert(inputs.end(), options.templates.begin(), options.templates.end());
  check_distinct(inputs, {&arguments.json, 1});
  share_options(arguments.files, options.data, options.fiducial);

  CompareResult result = compare(read_measurement(arguments.files), options);
  result.input = arguments.files;
  ResultOutput(arguments.json).deliver(result);
  return kSuccess;
}

ExitCode run_evidence(const EvidenceArguments& arguments) {
  check_distinct(input_paths(arguments.files), {&arguments.json, 1});
  EvidenceResult result = evidence(read_problem(arguments.files), arguments.settings);
  result.input = arguments.files;
  ResultOutput(arguments.json).deliver(result);
  return kSuccess;
}

}  // namespace

Command compare_command() {
  const auto arguments = std::make_shared<CompareArguments>();
  return {"compare", "Rank bases and their sizes by the evidence of one measurement",
          "Examples:\n"
          "  linpoint compare xi.txt --cov cov.txt --smearing 8.3\n"
          "  linpoint compare xi.txt --cov cov.txt --smearing 8.3 --bases laguerre,polynomial "
          "--beliefs 3,1\n"
          "  linpoint compare xi.txt --cov cov.txt --bases polynomial --templates mine.txt",
          arguments->options(), [arguments] { return run_compare(*arguments); }};
}

Command evidence_command() {
  const auto arguments = std::make_shared<EvidenceArguments>();
  return {"evidence", "Rank any linear Gaussian models of any data by their evidence",
          "Examples:\n"
          "  linpoint evidence y.txt --cov cov.txt --design a.txt b.txt --prior-cov pa.txt pb.txt\n"
          "  linpoint evidence table.csv --data-column y --error-column dy --design powers.txt \\\n"
          "      --prior-width 10 --sizes 1:6",
          arguments->options(), [arguments] { return run_evidence(*arguments); }};
}

}  // namespace linpoint::cli
