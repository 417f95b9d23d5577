#pragma once

// Functions that a user gives as a table.

#include "linpoint/model.hpp"
#include "model/binning.hpp"

namespace linpoint {

/// Reads those of the model's files that it has no table for yet, and checks all. Throws
/// InputError.
void load_tables(ModelOptions& model, const MemoryInputs& memory);

/// The table's functions, smoothed by a three-dimensional Gaussian of standard deviation `smearing`
/// on each axis. Beyond its ends they go on as straight lines. Throws InputError unless the table
/// is ordered and finite.
FunctionsAt smeared_functions(const TemplateTable& table, double smearing);

/// Throws InputError unless the table covers `needed`. `reason` says why that is needed, if at all.
void require_coverage(const TemplateTable& table, Interval needed, std::string_view reason = {});

}  // namespace linpoint
