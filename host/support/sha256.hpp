#pragma once

#include <string>
#include <string_view>

namespace linpoint::io {

/// The SHA-256 digest (FIPS 180-4) in lower-case hexadecimal, as sha256sum prints it. It uses the
/// processor's SHA instructions where there are any, unless `portable` is set.
std::string sha256(std::string_view bytes, bool portable = false);

}  // namespace linpoint::io
