#pragma once

// Known multipoles of two tracers with their joint covariance, to be written in any order of rows.

#include <string>
#include <vector>

#include "tests/readers/sample.hpp"

namespace linpoint::test {

using Arrays = std::vector<NamedArray>;

struct Row {
  double s = 0;
  int ell = 0;
  int tracer = 0;  ///< -1 for a row of a power spectrum, whose `s` is k
};
using Rows = std::vector<Row>;

/// The bins of the survey, unless a test chooses others: 20 of width 5 from 30 to 130.
std::vector<double> survey_bins(double first = 32.5, std::size_t count = 20, double step = 5);

/// Tracer by tracer, and within each either multipole by multipole or bin by bin.
Rows rows_in_order(const std::vector<int>& ells, bool by_bin = false, int tracers = 1,
                   const std::vector<double>& s = survey_bins());

double xi_at(const Row& row);
std::vector<double> xi_at(const Rows& rows);
Matrix covariance_of(const Rows& rows);
/// A row for each of `rows` and a column a mock. Their mean and covariance are the survey's.
Matrix mocks_of(const Rows& rows, std::size_t count);

/// `pattern` for each row, as a line. Fields: {s} {ell} {tracer} {xi} {err}, and the multipoles of
/// the row's bin as {xi0} {xi2} {xi4}.
std::string row_lines(const std::string& pattern, const Rows& rows);
/// `pattern` for each element of the upper triangle, or of the whole. Fields: {c} {i} {j}, and
/// {si} {li} {ti} {sj} {lj} {tj}.
std::string pair_lines(const std::string& pattern, const Rows& rows, bool whole = false);
/// The mocks as text, after a first column of separations.
std::string stack_lines(const Rows& rows, const Matrix& mocks);

NamedArray named(const std::string& name, const Matrix& matrix);
NamedArray named(const std::string& name, const std::vector<double>& values);
/// The groups of an lsstypes file under `root`, a multipole each.
Arrays pole_groups(const std::string& root, const std::vector<int>& ells);

/// Options as on the command line, with files in memory. The measurement is "xi".
Request request_with(const MemoryInputs& files, const std::string& flags);
Measurement fitted(const MemoryInputs& files, const std::string& flags);

/// Expects the rows of these multipoles in the default range, and their covariance unless that is
/// empty.
void expect_survey(const Measurement& data, const std::vector<int>& ells = {0}, int tracer = 0);

}  // namespace linpoint::test
