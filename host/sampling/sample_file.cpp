#include "sampling/sample_file.hpp"

#include <fmt/format.h>

#include <bit>

namespace linpoint {
namespace {

/// Version 1.0 of NumPy's format: the data start at a multiple of 64 bytes.
std::string sample_header(std::uint64_t rows, std::size_t columns) {
  constexpr int kPrefix = 10;
  constexpr int kLength = 128 - kPrefix;
  const std::string fields =
      fmt::format("{{'descr': '{}f8', 'fortran_order': False, 'shape': ({}, {}), }}",
                  std::endian::native == std::endian::little ? '<' : '>', rows, columns);
  return std::string("\x93NUMPY\x01") + '\0' + char{kLength} + '\0' +
         fmt::format("{:<{}}\n", fields, kLength - 1);
}

}  // namespace

std::size_t sample_columns(const Plan& plan, const DerivedColumns& derived) {
  return 3 + std::ranges::max_element(plan.posteriors, {}, &CurvePosterior::size)->size() +
         derived.count;
}

void fill_sample_row(const Records& records, std::size_t i, std::span<double> row,
                     const DerivedColumns& derived) {
  row[0] = records.length(detail::kDipField, i);
  row[1] = records.length(detail::kPeakField, i);
  row[2] = records.has_feature(i) ? (row[0] + row[1]) / 2 : row[0];
  const std::span<double> coefficients = row.subspan(3, row.size() - 3 - derived.count);
  records.coefficients(i, coefficients);
  if (derived.count > 0) derived.fill(records.origin(i), coefficients, row.last(derived.count));
}

SampleFile::SampleFile(const std::string& path, const Task& task, DerivedColumns derived)
    : file_(path, "--save-samples"), derived_(std::move(derived)) {
  file_.write(sample_header(task.count, sample_columns(*task.plan, derived_)));
}

void SampleFile::append(const Records& records) {
  const std::size_t columns = sample_columns(*records.plan, derived_);
  rows_.resize(records.count * columns);
  for (std::size_t i = 0; i < records.count; ++i) {
    fill_sample_row(records, i, std::span(rows_).subspan(i * columns, columns), derived_);
  }
  file_.write({reinterpret_cast<const char*>(rows_.data()), rows_.size() * sizeof(double)});
}

}  // namespace linpoint
