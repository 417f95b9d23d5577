#include "output/distance_report.hpp"

#include <cmath>

#include "output/sampling_report.hpp"
#include "support/refuse.hpp"

namespace linpoint {
namespace {

bool is_known(const Percentiles& values) { return !std::isnan(values.median); }

void add_anisotropy(Json& json, const Anisotropy& found) {
  json["alpha_perp"] = found.alpha_perp;
  json["alpha_par"] = found.alpha_par;
  json["alpha_ap"] = found.alpha_ap;
  json["d_m_over_r_d"] = or_null(found.d_m_over_r_d);
  json["d_h_over_r_d"] = or_null(found.d_h_over_r_d);
  json["correlation"] = found.correlation;
  json["gaussian"] = found.gaussian;
  json["samples"] = found.samples;
  Json& histogram = json["joint_histogram"];
  histogram["alpha_perp"] = found.perp_edges;
  histogram["alpha_par"] = found.par_edges;
  for (std::size_t i = 0; i < found.counts.rows(); ++i) {
    const auto row = found.counts.row(i);
    histogram["counts"].push_back(std::vector<std::uint64_t>(row.begin(), row.end()));
  }
}

std::string anisotropy_lines(const Anisotropy& found) {
  std::string text = limits_line("alpha_perp", found.alpha_perp) +
                     limits_line("alpha_par", found.alpha_par) +
                     limits_line("alpha_AP", found.alpha_ap);
  if (found.d_m_over_r_d && found.d_h_over_r_d) {
    text +=
        limits_line("D_M/r_d", *found.d_m_over_r_d) + limits_line("D_H/r_d", *found.d_h_over_r_d);
  }
  return text + io::text("  The two directions have a correlation of {:.2f}, from {} samples\n",
                         found.correlation, found.samples);
}

}  // namespace

Json distances_json(const std::optional<Distances>& distances,
                    const std::optional<Anisotropy>& anisotropy, const FiducialOptions& fiducial) {
  if (!distances) return {};
  Json json;
  for (const auto& [key, values] : {std::pair{"y_lp", distances->y_lp},
                                    {"alpha", distances->alpha},
                                    {"d_v", distances->d_v},
                                    {"d_v_over_r_d", distances->d_v_over_r_d}}) {
    json[key] = is_known(values) ? Json(values) : Json();
  }
  json["separations"] = describe_frame(fiducial.theory, fiducial.frame);
  if (anisotropy) add_anisotropy(json, *anisotropy);
  return json;
}

std::string separations_line(const FiducialOptions& fiducial) {
  std::string words = describe_frame(fiducial.theory, fiducial.frame);
  if (const std::size_t end = words.find("; "); end != std::string::npos)
    words.replace(end, 2, ";\n  ");
  return io::text("  With the {}\n", words);
}

std::string distance_lines(const FitResult& result) {
  if (!result.distances) return {};
  const Theory& theory = result.theory.value();
  const Distances& found = *result.distances;
  const bool absolute = is_known(found.d_v);
  std::string text =
      io::text("Distances {}, for a ruler of {:.2f} {}\n",
               absolute ? io::text("at redshift {:g}", theory.redshift) : "over the fiducial ones",
               theory.feature.r_lp * unit_factor(result.frame.unit, theory.cosmology),
               unit_name(result.frame.unit));
  if (absolute) text += limits_line("y_LP", found.y_lp);
  text += limits_line("alpha", found.alpha);
  if (absolute) text += limits_line("D_V", found.d_v) + limits_line("D_V/r_d", found.d_v_over_r_d);
  if (result.anisotropy) text += anisotropy_lines(*result.anisotropy);
  text += separations_line(result.options.fiducial);
  return text + (absolute ? "\n" : "  Give --redshift for the distances over r_d\n\n");
}

}  // namespace linpoint
