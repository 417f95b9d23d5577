// Reads the files of a general linear problem.

#include <algorithm>
#include <cmath>

#include "linpoint/evidence.hpp"
#include "readers/columns.hpp"
#include "readers/files.hpp"
#include "support/algebra.hpp"
#include "support/option.hpp"
#include "support/refuse.hpp"

namespace linpoint {
namespace {

/// Columns of words, such as labels, are refused only if they are used.
Table read_part(const char* role, const std::string& path, const ProblemFiles& files,
                LinearProblem& problem) {
  Table table = io::only_table(io::read_document(path, files.in_memory));
  problem.sources.push_back(
      {role, path, io::text("{} x {}", table.rows(), table.columns()), table.sha256});
  return table;
}

std::vector<double> finite_column(const Table& table, std::size_t column) {
  for (std::size_t row = 0; row < table.rows(); ++row) {
    if (std::isfinite(table.values(row, column)) && !table.words.contains(column)) continue;
    io::refuse("{}: {} is {}; give a finite number", table.place(row), table.column_title(column),
               table.cell(row, column));
  }
  return table.column(column);
}

Matrix finite_matrix(Table table) {
  for (std::size_t column = 0; column < table.columns(); ++column) finite_column(table, column);
  return std::move(table.values);
}

/// A single row or a single column.
std::vector<double> finite_vector(const Table& table, const char* remedy) {
  if (table.rows() > 1 && table.columns() > 1) {
    io::refuse("{} has {} rows of {} columns; {}", table.file, table.rows(), table.columns(),
               remedy);
  }
  const Matrix matrix = finite_matrix(table);
  return {matrix.values().begin(), matrix.values().end()};
}

std::vector<double> named_column(const Table& table, const char* option, const std::string& name) {
  return finite_column(table, io::find_column(table, name, option));
}

void require_priors(const ProblemFiles& files) {
  const std::size_t designs = files.designs.size();
  if (designs == 0) io::refuse("there is no model; give at least one --design");
  if (files.prior_covs.empty() == files.prior_widths.empty()) {
    io::refuse("the evidence depends on the prior; give one of --prior-cov and --prior-width");
  }
  const auto require = [designs](const char* option, std::size_t count) {
    if (count == 0 || count == designs) return;
    io::refuse("{} has {} values for {} of --design; give one for each", option, count, designs);
  };
  require("--prior-cov", files.prior_covs.size());
  require("--prior-mean", files.prior_means.size());
  if (files.prior_widths.size() != 1) require("--prior-width", files.prior_widths.size());
  for (const double width : files.prior_widths) {
    require_within("--prior-width", width, {1e-100, 1e100});
  }
}

LinearModel read_linear_model(const ProblemFiles& files, std::size_t k, LinearProblem& problem) {
  constexpr std::size_t kMostParameters = 4096;
  LinearModel model;
  model.name = files.designs[k];
  model.design = finite_matrix(read_part("design", files.designs[k], files, problem));
  const std::size_t size = model.design.columns();
  if (size > kMostParameters) {
    io::refuse("{} has {} columns; give a column a parameter, and at most {}", model.name, size,
               kMostParameters);
  }
  if (!files.prior_means.empty()) {
    model.prior_mean = finite_vector(read_part("prior mean", files.prior_means[k], files, problem),
                                     "give the prior mean as one row or one column");
  }
  if (files.prior_covs.empty()) {
    const double width = files.prior_widths[std::min(k, files.prior_widths.size() - 1)];
    model.prior_covariance = algebra::diagonal(std::vector<double>(size, width * width));
  } else {
    model.prior_covariance =
        finite_matrix(read_part("prior cov", files.prior_covs[k], files, problem));
  }
  return model;
}

}  // namespace

std::vector<std::string> input_paths(const ProblemFiles& files) {
  std::vector<std::string> paths{files.data, files.cov};
  for (const auto* list : {&files.designs, &files.prior_covs, &files.prior_means}) {
    paths.insert(paths.end(), list->begin(), list->end());
  }
  std::erase(paths, "");
  return paths;
}

LinearProblem read_problem(const ProblemFiles& files) {
  if (files.data.empty()) io::refuse("no data were given; name their file");
  require_priors(files);
  LinearProblem problem;
  const Table table = read_part("data", files.data, files, problem);
  if (files.data_column.empty() && !files.error_column.empty()) {
    io::refuse("--error-column is {}; say which column holds the data with --data-column",
               files.error_column);
  }
  problem.data = files.data_column.empty()
                     ? finite_vector(table, "say which holds the data with --data-column")
                     : named_column(table, "--data-column", files.data_column);
  if (!files.error_column.empty()) {
    problem.errors = named_column(table, "--error-column", files.error_column);
  }
  if (!files.cov.empty()) {
    problem.covariance = finite_matrix(read_part("covariance", files.cov, files, problem));
  }
  for (std::size_t k = 0; k < files.designs.size(); ++k) {
    problem.models.push_back(read_linear_model(files, k, problem));
  }
  return problem;
}

}  // namespace linpoint
