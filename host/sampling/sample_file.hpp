#pragma once

#include <string>
#include <vector>

#include "sampling/backend.hpp"
#include "support/output_file.hpp"

namespace linpoint {

/// The columns of a saved sample: r_dip, r_peak, r_LP, then a_0 … a_degree.
inline std::size_t sample_columns(const Plan& plan) { return plan.degree + std::size_t{4}; }
void fill_sample_row(const Records& records, std::size_t i, std::span<double> row);

/// Streams a task's samples to a .npy file of float64, which appears only when it is whole.
class SampleFile {
 public:
  /// Throws InputError if the path cannot be written.
  SampleFile(const std::string& path, const Task& task);

  void append(const Records& records);
  void commit() { file_.commit(); }

 private:
  OutputFile file_;
  std::vector<double> rows_;
};

}  // namespace linpoint
