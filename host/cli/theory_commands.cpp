#include <array>
#include <memory>

#include "cli/commands.hpp"
#include "cli/outputs.hpp"
#include "linpoint/error.hpp"
#include "theory/theory_options.hpp"

namespace linpoint::cli {
namespace {

template <class Settings>
struct TheoryArguments {
  Settings settings;
  std::string xi;
  std::string cov;
  std::string json;

  Options options(const std::string& xi_help) {
    Options table = options_of(settings);
    append(table, "Output",
           {{"--save-xi", "F", &xi, xi_help},
            {"--save-cov", "F", &cov, "Write the Gaussian covariance there"},
            json_option(json)});
    return table;
  }

  /// Writes all of the files, or none if a path is bad.
  template <class Result>
  ExitCode deliver(const Result& result, const TheoryResult& expected) const {
    check_distinct({&settings.theory.power_spectrum, 1}, std::array{xi, cov, json});
    ResultOutput output(json);
    std::optional<OutputFile> xi_file;
    std::optional<OutputFile> cov_file;
    if (!xi.empty()) xi_file.emplace(xi, "--save-xi");
    if (!cov.empty()) cov_file.emplace(cov, "--save-cov").write(covariance_text(expected));
    if (xi_file) xi_file->write(table_text(result));
    if (xi_file) xi_file->commit();
    if (cov_file) cov_file->commit();
    const bool screen_taken = is_standard_output(xi) || is_standard_output(cov);
    output.deliver(json.empty() ? "" : json_text(result), screen_taken ? "" : summary_text(result),
                   result.warnings);
    return kSuccess;
  }
};

}  // namespace

Command theory_command() {
  const auto arguments = std::make_shared<TheoryArguments<TheoryRequest>>();
  return {
      "theory", "Linear theory: the linear point, smearing, distances, xi and its covariance",
      "Examples:\n"
      "  linpoint theory --redshift 0.57 --bias 2.1\n"
      "  linpoint theory --power-spectrum pk.txt --cosmology planck18 --redshift 0.7 --unit Mpc\n"
      "  linpoint theory --redshift 0.57 --bias 2.1 --density 3e-4 --volume 3e9 --save-cov "
      "cov.txt\n"
      "  linpoint theory --redshift 0.57 --bias 2.1 --multipoles 0,2 --distortion 1.05 --save-xi "
      "xi.txt",
      arguments->options("Write the expected measurement there, without noise"), [arguments] {
        const TheoryResult result = compute_theory(arguments->settings);
        return arguments->deliver(result, result);
      }};
}

Command simulate_command() {
  const auto arguments = std::make_shared<TheoryArguments<SimulationOptions>>();
  return {"simulate", "Draw synthetic measurements from linear theory and its Gaussian covariance",
          "Examples:\n"
          "  linpoint simulate --redshift 0.57 --bias 2.1 --density 3e-4 --volume 3e9 \\\n"
          "      --save-xi xi.txt --save-cov cov.txt\n"
          "  linpoint simulate --redshift 0.57 --bias 2.1 --density 3e-4 --volume 3e9 \\\n"
          "      --count 1000 --seed 1 --save-xi mocks.txt",
          arguments->options("Write the mock there, or a stack with a column for each"),
          [arguments] {
            if (arguments->xi.empty() && arguments->json.empty()) {
              throw InputError("the mocks have nowhere to go; give --save-xi F or --json F");
            }
            const SimulationResult result = simulate(arguments->settings);
            return arguments->deliver(result, result.expected);
          }};
}

}  // namespace linpoint::cli
