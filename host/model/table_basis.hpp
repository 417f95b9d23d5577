#pragma once

// The basis of ModelOptions::basis_file. All of these throw InputError.

#include "linpoint/model.hpp"
#include "model/posterior.hpp"

namespace linpoint {

/// The table without the functions beyond the highest candidate degree.
TemplateTable used_functions(const ModelOptions& options);

/// The prior that the options give. By default each of the functions, once it is made orthogonal to
/// those before it over `range`, has a mean of 0 and an rms of w A. So the fit depends only on the
/// space that the functions span.
Prior table_prior(const ModelOptions& options, Interval range);

/// Projects the functions onto polynomials of the lowest degree that follows them over `window`.
BasisDescription table_basis(const ModelOptions& options, Interval window);

/// Smearing needs the functions beyond the separations of the data, which `span` covers.
void check_reach(const TemplateTable& table, Interval span, double smearing,
                 std::vector<std::string>& warnings);

/// The symmetric part of a matrix that must be the finite, positive definite covariance of `size`
/// variables. `subject` names it in a message.
Matrix checked_covariance(Matrix matrix, std::size_t size, const std::string& subject);

void require_all_finite(std::span<const double> values, const std::string& subject);

}  // namespace linpoint
