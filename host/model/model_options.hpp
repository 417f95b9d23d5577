#pragma once

#include "linpoint/model.hpp"
#include "support/option.hpp"

namespace linpoint {

Options options_of(ModelOptions& model);

/// Two numbers, such as "0.003:0.002". `form` names them in a message. Throws InputError.
std::pair<double, double> parse_pair(const std::string& option, const std::string& text,
                                     std::string_view form);

/// The tables must be loaded. Throws InputError.
void validate(const ModelOptions& model);

}  // namespace linpoint
