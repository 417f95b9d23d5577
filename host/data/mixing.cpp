#include "data/mixing.hpp"

#include <cmath>

namespace linpoint::io {
namespace {

template <class Value>
double weighted_sum(const std::vector<Term>& terms, Value value_at) {
  double sum = terms.empty() ? std::nan("") : 0;
  for (const Term& term : terms) sum += term.weight * value_at(term.row);
  return sum;
}

}  // namespace

Mixing picking(const Indices& rows) {
  Mixing mixing;
  mixing.reserve(rows.size());
  for (const std::size_t row : rows) mixing.push_back({{row, 1}});
  return mixing;
}

Mixing chained(const Mixing& bins, std::span<const std::vector<Term>> cells) {
  Mixing mixing;
  for (const std::vector<Term>& terms : bins) {
    mixing.push_back(terms.empty() ? terms : cells[terms[0].row]);
  }
  return mixing;
}

std::vector<double> mixed(const std::vector<double>& values, const Mixing& mixing) {
  std::vector<double> result(values.empty() ? 0 : mixing.size());
  for (std::size_t i = 0; i < result.size(); ++i) {
    result[i] = weighted_sum(mixing[i], [&](std::size_t row) { return values[row]; });
  }
  return result;
}

Matrix mixed_rows(const Matrix& matrix, const Mixing& mixing) {
  if (matrix.empty()) return {};
  Matrix result(mixing.size(), matrix.columns());
  for (std::size_t i = 0; i < result.rows(); ++i) {
    for (std::size_t j = 0; j < result.columns(); ++j) {
      result(i, j) = weighted_sum(mixing[i], [&](std::size_t row) { return matrix(row, j); });
    }
  }
  return result;
}

Matrix mixed_covariance(const Matrix& covariance, const Mixing& mixing) {
  if (covariance.empty()) return {};
  Matrix result(mixing.size(), mixing.size());
  for (std::size_t i = 0; i < result.rows(); ++i) {
    for (std::size_t j = 0; j < result.columns(); ++j) {
      result(i, j) = weighted_sum(mixing[i], [&](std::size_t row) {
        return weighted_sum(mixing[j], [&](std::size_t other) { return covariance(row, other); });
      });
    }
  }
  return result;
}

std::vector<double> mixed_variance(const std::vector<double>& variance, Mixing mixing) {
  for (std::vector<Term>& terms : mixing) {
    for (Term& term : terms) term.weight *= term.weight;
  }
  return mixed(variance, mixing);
}

}  // namespace linpoint::io
