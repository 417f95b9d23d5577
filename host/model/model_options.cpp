#include "model/model_options.hpp"

#include <fmt/format.h>

#include "linpoint/detail/kernel_types.hpp"
#include "linpoint/error.hpp"
#include "model/lcdm_basis.hpp"
#include "model/series_basis.hpp"
#include "support/refuse.hpp"
#include "theory/redshift_space.hpp"

namespace linpoint {
namespace {

void validate_degrees(const ModelOptions& model) {
  using detail::kHighestDegree;
  using detail::kLowestDegree;
  if (model.degree && model.degrees) {
    throw InputError("--degree fixes the degree and --degrees lists candidates; give only one");
  }
  if (model.degree) require_within("--degree", *model.degree, {kLowestDegree, kHighestDegree});
  if (model.degrees) {
    const auto [lo, hi] = *model.degrees;
    if (lo < kLowestDegree || hi < lo || hi > kHighestDegree) {
      throw InputError(fmt::format("--degrees is {}:{}; give LO:HI with {} <= LO <= HI <= {}", lo,
                                   hi, kLowestDegree, kHighestDegree));
    }
  }
}

void validate_tables(const ModelOptions& model) {
  constexpr std::size_t kMostFunctions = 64;
  const ModelTables& tables = model.tables;
  if (!tables.bin_weights.values.empty() && model.bin_average) {
    io::refuse("--bin-weights gives the shape of each bin, so --bin-average has no use; drop it");
  }
  if (!is_tabulated(model)) {
    if (tables.prior.values.empty() && tables.prior_mean.values.empty()) return;
    io::refuse("--basis-prior and --basis-prior-mean are for a table; give --basis-file too");
  }
  const std::size_t functions = tables.basis.values.columns();
  if (functions > kMostFunctions) {
    io::refuse("--basis-file: {} has {} functions; give at most {}", tables.basis.name, functions,
               kMostFunctions);
  }
  if (const int degree = candidate_degrees(model).hi; degree >= static_cast<int>(functions)) {
    io::refuse("degree {} takes {} functions, and {} has {}; leave out {} to fit all of them",
               degree, degree + 1, tables.basis.name, functions,
               model.degree ? "--degree" : "--degrees");
  }
}

}  // namespace

std::pair<double, double> parse_pair(const std::string& option, const std::string& text,
                                     std::string_view form) {
  std::string list = text;
  std::ranges::replace(list, ':', ',');
  if (std::ranges::count(list, ',') != 1) {
    io::refuse("{}: cannot use '{}'; give two numbers as {}", option, text, form);
  }
  std::vector<double> numbers;
  assign({option, "", &numbers, ""}, list);
  return {numbers.front(), numbers.back()};
}

Options options_of(ModelOptions& model) {
  Options options{
      {"--basis", "", choice(model.basis, {"laguerre", "polynomial", "lcdm"}),
       "The paper's series, smeared or not; or the shapes of LCDM, for errors to publish", "",
       &model.basis_given},
      {"--smearing", "X", &model.smearing, "The smearing scale in Mpc/h"},
      {"--degree", "D", &model.degree, "Fit this degree alone, from 3 to 16"},
      {"--degrees", "LO:HI", &model.degrees, "Candidates for the evidence to choose from (3:10)"},
      {"--bin-average", "", &model.bin_average, "Average the templates over each bin"},
  };
  append(options, "", options_of(model.space));
  append(options, "The lcdm basis",
         {{"--broadband", "B", &model.broadband, "Its number of smooth terms, from 0 to 5 (3)"},
          {"--mode-coupling", "MEAN:WIDTH", &model.mode_coupling,
           "The prior on the nonlinear shift, such as 0.003:0.002 (0:0)"}});
  append(
      options, "Any basis, and any bins",
      {{"--basis-file", "F", &model.basis_file, "Functions for xi_L: r, and a column for each"},
       {"--basis-prior", "F", &model.basis_prior, "The covariance of their coefficients"},
       {"--basis-prior-mean", "F", &model.basis_prior_mean, "The means of those (0)"},
       {"--bin-weights", "F", &model.bin_weights, "Bins of any shape: s, and a column for each"}});
  PriorOptions& prior = model.prior;
  append(options, "Prior",
         {
             {"--prior-amplitude", "A", &prior.amplitude, "The means are A (1, 0, -1, 0, ...)"},
             {"--prior-width", "W", &prior.width, "The widths are W A (m!)^G"},
             {"--prior-growth", "G", &prior.growth, "How fast the widths grow with m"},
             {"--prior-scale", "X", &prior.scale, "The length at which those values hold"},
             {"--prior-zero-mean", "", &prior.zero_mean, "Centre the prior on zero"},
             {"--r-fid", "X", &model.r_fid, "The centre of the series, in Mpc/h"},
             {"--sigma-fid", "X", &model.sigma_fid, "Its unit of length; changes only the a_m"},
         });
  return options;
}

void validate(const ModelOptions& model) {
  validate_degrees(model);
  validate_tables(model);
  if (model.broadband) require_within("--broadband", *model.broadband, {0, 5});
  mode_coupling_of(model);
  if (model.smearing) {
    require_within("--smearing", *model.smearing, {0, model.basis == Basis::lcdm ? 50.0 : 1000.0});
  } else if (model.basis == Basis::laguerre) {
    throw InputError(
        "the Laguerre basis needs the smearing scale; give --smearing in Mpc/h (about 8 before "
        "reconstruction and 4.5 after), or --basis polynomial");
  }
  require_positive("--prior-amplitude", model.prior.amplitude);
  require_positive("--prior-width", model.prior.width);
  require_within("--prior-growth", model.prior.growth, {-4, 4});
  require_within("--prior-scale", model.prior.scale, {1e-3, 1e4});
  require_within("--r-fid", model.r_fid, {0, 1e4});
  require_within("--sigma-fid", model.sigma_fid, {1e-3, 1e4});
}

}  // namespace linpoint
