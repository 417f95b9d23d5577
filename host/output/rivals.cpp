#include "output/rivals.hpp"

#include <algorithm>
#include <array>
#include <iterator>
#include <sstream>

#include "support/refuse.hpp"
#include "support/setting.hpp"

namespace linpoint {
namespace {

/// Each field is a list of keys. A cause may also be KEY=VALUE.
struct Rivalry {
  const char* causes;            ///< any of these, if the caller gives it, ...
  const char* rivals;            ///< ... displaces these from the file, ...
  const char* followers = "";    ///< ... and these too if the file has one of the rivals.
  const char* only_beside = "";  ///< an option that the command must have for this to hold
};

constexpr const char* kOfCovarianceFile =
    "mock_count cov_quantity cov_column cov_block cov_rows cov_separations cov_labels mock_layout "
    "mock_s_column mock_xi_column";
constexpr const char* kAveraging = "average range_starts range_ends smearing_error smearing_nodes";
constexpr const char* kOfSeries =
    "degree degrees calibrate polynomial_correction prior_amplitude prior_width prior_growth "
    "prior_scale prior_zero_mean r_fid sigma_fid";
constexpr const char* kOfMultipoles =
    "multipoles more_xi smearing_perp smearing_par beta reconstruction_smoothing";
constexpr const char* kNotLcdm = "basis=laguerre basis=polynomial basis_file";
constexpr const char* kLcdm = "basis=lcdm multipoles";

constexpr std::array kRivalries{
    Rivalry{"cov", "inverse_cov mocks diagonal_errors density volume", kOfCovarianceFile},
    Rivalry{"inverse_cov", "cov mocks diagonal_errors density volume", kOfCovarianceFile},
    Rivalry{"mocks", "cov inverse_cov diagonal_errors density volume", kOfCovarianceFile},
    Rivalry{"diagonal_errors", "cov inverse_cov mocks density volume", kOfCovarianceFile},
    Rivalry{"density volume", "cov inverse_cov mocks diagonal_errors", kOfCovarianceFile},
    Rivalry{"density volume diagonal_errors", "cov inverse_cov mocks", "covariance_correction"},
    Rivalry{"cov", "error_column", "", "design"},
    Rivalry{"error_column", "cov", "", "design"},
    Rivalry{"xi", "more_xi"},
    Rivalry{"prior_cov", "prior_width"},
    Rivalry{"prior_width", "prior_cov"},
    Rivalry{"degree calibrate", "degrees"},
    Rivalry{"degrees", "degree calibrate"},
    Rivalry{"range", "range_starts range_ends"},
    Rivalry{"calibrate", kAveraging},
    Rivalry{"calibrate basis=laguerre", "polynomial_correction"},
    Rivalry{"polynomial_correction average range_starts range_ends smearing_error", "calibrate"},
    Rivalry{"basis=polynomial", "smearing_error smearing_nodes"},
    Rivalry{kNotLcdm, "broadband mode_coupling"},
    Rivalry{kNotLcdm, kOfMultipoles},
    Rivalry{"multipoles=0", kOfMultipoles},
    Rivalry{"basis multipoles", "basis_file basis_prior basis_prior_mean"},
    Rivalry{"basis_file",
            "degree degrees calibrate prior_growth prior_scale prior_zero_mean r_fid sigma_fid"},
    Rivalry{"basis_prior", "prior_amplitude prior_width"},
    Rivalry{"prior_amplitude prior_width", "basis_prior", "basis_prior_mean"},
    Rivalry{"basis_file multipoles", "basis"},
    Rivalry{kLcdm, kOfSeries},
    Rivalry{kLcdm, kAveraging},
    Rivalry{kLcdm, "window"},
    Rivalry{"reconstruction", "smearing smearing_perp smearing_par"},
    Rivalry{"reconstruction=none reconstruction=recsym", "reconstruction_smoothing"},
    Rivalry{"smearing", "smearing_perp smearing_par"},
    Rivalry{"smearing_perp smearing_par multipoles", "smearing"},
    Rivalry{"bin_average", "bin_weights"},
    Rivalry{"bin_weights", "bin_average calibrate"},
    Rivalry{"cosmology", "omega_m omega_b h n_s sigma8 neutrino_mass n_eff w0 wa omega_k"},
    Rivalry{"data_cosmology", "data_omega_m data_h"},
    Rivalry{"power_spectrum", "transfer n_s sigma8"},
    Rivalry{"transfer n_s sigma8", "power_spectrum", "power_spectrum_redshift"},
    Rivalry{"backend=cpu backend=scalar", "device"},
    Rivalry{"device", "backend"},
};

std::vector<std::string> words_of(const char* list) {
  std::istringstream stream(list);
  return {std::istream_iterator<std::string>(stream), {}};
}

bool holds_any(const std::set<std::string>& keys, const char* list) {
  return std::ranges::any_of(words_of(list), [&](const auto& key) { return keys.contains(key); });
}

}  // namespace

std::set<std::string> displaced_keys(const Options& options,
                                     const std::function<bool(const Option&)>& given,
                                     const std::set<std::string>& in_file) {
  std::set<std::string> known;
  std::set<std::string> causes;
  for (const Option& option : options) {
    const std::string key = setting_key(option.name);
    const std::string value = to_text(option);
    known.insert(key);
    if (!given(option) || value.empty() || value == "false") continue;
    causes.insert(io::text("{}={}", key, value));
    // The monopole by itself suits every basis.
    if (key != "multipoles" || value != "0") causes.insert(key);
  }
  std::set<std::string> displaced;
  for (const auto& [cause, rivals, followers, only_beside] : kRivalries) {
    if (*only_beside != 0 && !known.contains(only_beside)) continue;
    if (!holds_any(causes, cause) || !holds_any(in_file, rivals)) continue;
    for (const char* list : {rivals, followers}) {
      for (std::string& key : words_of(list)) displaced.insert(std::move(key));
    }
  }
  // A result also saves its basis's default range, which is not that of the other kind of basis.
  const bool was_lcdm = in_file.contains("basis=lcdm");
  if (in_file.contains("basis") && holds_any(causes, was_lcdm ? kNotLcdm : kLcdm) &&
      in_file.contains(was_lcdm ? "range=[50.0,150.0]" : "range=[60.0,120.0]")) {
    displaced.insert("range");
  }
  return displaced;
}

}  // namespace linpoint
