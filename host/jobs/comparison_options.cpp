#include "jobs/comparison_options.hpp"

#include <algorithm>
#include <array>

#include "data/io_options.hpp"
#include "model/model_options.hpp"
#include "theory/theory_options.hpp"

namespace linpoint {
namespace {

Option beliefs_option(std::vector<double>& beliefs) {
  return {"--beliefs", "A,B...", &beliefs,
          "Relative prior probabilities: one a family, or one a model (equal)"};
}

}  // namespace

Options options_of(CompareOptions& compare) {
  Options options;
  append(options, "Models",
         {
             {"--bases", "NAME...", &compare.bases,
              "Of laguerre, polynomial, eigenvectors and lcdm (the first three); or none"},
             {"--templates", "F...", &compare.templates, "Tables of s and a column a template"},
             {"--sizes", "LO:HI", &compare.sizes,
              "Numbers of eigenvectors (as the degrees) and of templates (all)"},
             beliefs_option(compare.beliefs),
         });
  append(options, "Models", options_of(compare.data));
  append(options, "Models", options_of(compare.model));
  append(options, "Prior",
         {
             {"--template-means", "A,B...", &compare.template_means,
              "Of the templates' coefficients (0)"},
             {"--template-widths", "A,B...", &compare.template_widths,
              "Their widths (such that each term has an rms of W A)"},
         });
  append(options, "Theory", options_of(compare.fiducial));
  // A comparison is of the monopole, and reports no length.
  std::erase_if(options, [](const Option& option) {
    return std::ranges::count(std::array{"--unit", "--multipoles", "--smearing-perp",
                                         "--smearing-par", "--beta", "--reconstruction-smoothing"},
                              option.name) > 0;
  });
  std::ranges::find(options, "--range", &Option::name)->help =
      "Separations to fit, in Mpc/h, ends included";
  Basis& basis = compare.model.basis;
  Option& added = *std::ranges::find(options, "--basis", &Option::name);
  added.help = "Add the lcdm basis to those of --bases";
  added.target = Choice{
      {"lcdm"},
      [&basis] { return basis == Basis::lcdm ? std::optional<std::size_t>(0) : std::nullopt; },
      [&basis](std::size_t /*index*/) { basis = Basis::lcdm; }};
  return options;
}

std::vector<std::string> changed_among(CompareOptions compare,
                                       std::initializer_list<std::string_view> names) {
  CompareOptions defaults;
  const Options given = options_of(compare);
  const Options usual = options_of(defaults);
  std::vector<std::string> changed;
  for (std::size_t i = 0; i < given.size(); ++i) {
    if (std::ranges::count(names, given[i].name) > 0 && to_text(given[i]) != to_text(usual[i])) {
      changed.push_back(given[i].name);
    }
  }
  return changed;
}

Options options_of(ProblemFiles& files) {
  return {
      {"data", "DATA", &files.data, "The N data: a table of numbers, as text or .npy"},
      {"--data-column", "C", &files.data_column, "Their column, by name or number from 1"},
      {"--cov", "F", &files.cov, "Their N x N covariance"},
      {"--error-column", "C", &files.error_column, "Or the column of their independent errors"},
      {"--design", "F...", &files.designs, "For each model, its N x M design matrix"},
      {"--prior-cov", "F...", &files.prior_covs, "For each, the M x M covariance of its prior"},
      {"--prior-width", "A,B...", &files.prior_widths,
       "Or the width of all its parameters; one value serves every model"},
      {"--prior-mean", "F...", &files.prior_means, "For each, the M means of its prior (0)"},
  };
}

Options options_of(EvidenceOptions& evidence) {
  return {
      {"--sizes", "LO:HI", &evidence.sizes, "Compare the first LO to HI columns of each design"},
      beliefs_option(evidence.beliefs),
  };
}

}  // namespace linpoint
