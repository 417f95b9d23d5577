#pragma once

#include <string>
#include <vector>

#include "sampling/backend.hpp"
#include "support/output_file.hpp"

namespace linpoint {

/// Columns that follow from a sample's coefficients and its component.
struct DerivedColumns {
  std::size_t count = 0;
  /// `component` is a place in the list that the plan was made from.
  std::function<void(std::size_t component, std::span<const double> coefficients,
                     std::span<double> columns)>
      fill = {};
};

/// The columns of a saved sample: r_dip, r_peak and r_LP, the coefficients, and any derived ones.
std::size_t sample_columns(const Plan& plan, const DerivedColumns& derived = {});
void fill_sample_row(const Records& records, std::size_t i, std::span<double> row,
                     const DerivedColumns& derived = {});

/// Streams a task's samples to a .npy file of float64, which appears only when it is whole.
class SampleFile {
 public:
  /// Throws InputError if the path cannot be written.
  SampleFile(const std::string& path, const Task& task, DerivedColumns derived);

  void append(const Records& records);
  void commit() { file_.commit(); }

 private:
  OutputFile file_;
  DerivedColumns derived_;
  std::vector<double> rows_;
};

}  // namespace linpoint
