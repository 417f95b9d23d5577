#include "output/basis_report.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "data/rows.hpp"
#include "model/lcdm_basis.hpp"
#include "model/lcdm_functions.hpp"
#include "output/theory_report.hpp"
#include "sampling/plan.hpp"
#include "support/refuse.hpp"

namespace linpoint {
namespace {

Json component_json(const MixtureComponent& component, const BasisDescription& basis) {
  Json json;
  json["degree"] = degree_json(component.degree, basis);
  json["range"] = component.range;
  json["bins"] = component.bins;
  json["smearing"] = component.smearing;
  if (basis.lcdm) {
    json["ruler"] = component.ruler;
    json["anisotropy"] = component.anisotropy;
  }
  json["weight"] = component.weight;
  json["mean"] = component.mean;
  Json& factor = json["factor"];
  for (std::size_t m = 0; m < component.factor.rows(); ++m) {
    const auto upper = component.factor.row(m).subspan(m);
    factor.push_back(std::vector(upper.begin(), upper.end()));
  }
  return json;
}

void add_lcdm(Json& json, const LcdmModel& model) {
  json["ruler"] = model.ruler;
  json["highest_multipole"] = model.highest_multipole;
  json["broadband"] = model.broadband;
  json["mode_coupling"] = model.mode_coupling;
  if (model.highest_multipole == 0) {
    json["smearing"] = model.smearing;
    return;
  }
  json["smearing_perp"] = model.space.smearing_perp;
  json["smearing_par"] = model.space.smearing_par;
  json["beta"] = model.space.beta;
  json["reconstruction_smoothing"] = model.space.smoothing;
}

LcdmModel saved_lcdm(const Json& json) {
  LcdmModel model{
      json.at("ruler"),     json.value("smearing", 0.0), {}, json.at("highest_multipole"),
      json.at("broadband"), json.at("mode_coupling")};
  if (model.highest_multipole != 0) {
    model.space = {json.at("beta"), json.at("smearing_perp"), json.at("smearing_par"),
                   json.at("reconstruction_smoothing")};
  }
  require_within("the ruler", model.ruler, {10, 1000});
  require_within("the broadband", model.broadband, {0, 5});
  if (std::ranges::count(std::array{0, 2, 4}, model.highest_multipole) == 0) {
    io::refuse("there is no fit of the multipole {}", model.highest_multipole);
  }
  return model;
}

Interval saved_interval(const Json& ends) { return {ends.at(0), ends.at(1)}; }

/// Row m of an upper triangle starts at the diagonal.
Matrix saved_matrix(const Json& rows, std::size_t count, std::size_t columns, bool triangle) {
  Matrix matrix(count, columns);
  for (std::size_t m = 0; m < count; ++m) {
    const std::size_t first = triangle ? m : 0;
    for (std::size_t j = first; j < columns; ++j) matrix(m, j) = rows.at(m).at(j - first);
  }
  return matrix;
}

Matrix saved_matrix(const Json& rows) {
  const std::size_t columns = rows.at(0).size();
  if (columns == 0 || columns > kMostCoefficients) io::refuse("a table has {} columns", columns);
  return saved_matrix(rows, rows.size(), columns, false);
}

std::string describe_lcdm(const LcdmModel& lcdm, const ModelOptions& model) {
  const RedshiftSpace& space = lcdm.space;
  std::string text =
      lcdm.highest_multipole == 0
          ? io::text("lcdm basis, smearing {:.4g} Mpc/h", lcdm.smearing)
          : io::text("lcdm basis\n{:<12} smearing {:.3g} across and {:.3g} along, beta {:.3g}", "",
                     space.smearing_perp, space.smearing_par, space.beta);
  text += io::text(", {} broadband term{}", lcdm.broadband, lcdm.broadband == 1 ? "" : "s");
  if (!lcdm.mode_coupling) return text;
  const auto [mean, width] = mode_coupling_of(model);
  return text + io::text(", shift {:g} +/- {:g}", mean, width);
}

}  // namespace

Json degree_json(int degree, const BasisDescription& basis) {
  return basis.lcdm ? Json() : Json(degree);
}

void add_mixture(Json& fit, const BasisDescription& basis,
                 const std::vector<MixtureComponent>& components) {
  Json& list = fit["components"];
  for (const MixtureComponent& component : components)
    list.push_back(component_json(component, basis));
  if (basis.projection.empty()) return;
  Json& json = fit["basis"];
  json["name"] = basis.lcdm ? "lcdm" : "table";
  json["coefficients"] = coefficient_names(basis, basis.projection.columns());
  if (basis.lcdm) {
    add_lcdm(json, *basis.lcdm);
  } else {
    json["r"] = basis.table.s;
    json["functions"] = basis.table.values;
  }
  json["projection_span"] = basis.span;
  json["projection_error"] = basis.projection_error;
  json["projection"] = basis.projection;
}

BasisDescription saved_basis(const Json& fit) {
  const Json& settings = fit.at("settings");
  BasisDescription basis{settings.at("r_fid"), settings.at("sigma_fid")};
  require_positive("sigma_fid", basis.sigma_fid);
  if (!fit.contains("basis")) return basis;
  const Json& json = fit["basis"];
  basis.span = saved_interval(json.at("projection_span"));
  basis.projection = saved_matrix(json.at("projection"));
  if (json.at("name") == "lcdm") {
    basis.lcdm = saved_lcdm(json);
  } else {
    basis.table = {"its basis", json.at("r"), saved_matrix(json.at("functions"))};
  }
  if (basis.projection.columns() != (basis.lcdm ? kLinearTerms : basis.table.values.columns())) {
    io::refuse("the projection is not that of the basis");
  }
  return basis;
}

std::vector<MixtureComponent> saved_components(const Json& fit, const BasisDescription& basis) {
  const std::size_t most =
      basis.projection.empty() ? detail::kHighestDegree + 1 : basis.projection.columns();
  std::vector<MixtureComponent> components;
  for (const Json& json : fit.at("components")) {
    MixtureComponent& component = components.emplace_back();
    component.range = saved_interval(json.at("range"));
    json.at("smearing").get_to(component.smearing);
    json.at("weight").get_to(component.weight);
    json.at("mean").get_to(component.mean);
    const std::size_t size = component.mean.size();
    bool sound = component.smearing >= 0 && size <= most;
    if (basis.lcdm) {
      json.at("ruler").get_to(component.ruler);
      json.at("anisotropy").get_to(component.anisotropy);
      const int steps = basis.lcdm->highest_multipole > 0 ? kAnisotropySteps : 0;
      sound = size == LcdmTerms(*basis.lcdm).count && component.ruler > 0 &&
              std::abs(component.anisotropy) < (steps + 0.25) * kAnisotropyStep;
    }
    if (!sound) io::refuse("a component is no model");
    component.factor = saved_matrix(json.at("factor"), size, size, true);
  }
  if (components.empty()) io::refuse("it has no components");
  return components;
}

std::string theory_line(const std::optional<Theory>& theory, const BasisDescription& basis,
                        const TheoryOptions& options) {
  if (!theory) return {};
  std::string words = describe_theory(*theory);
  if (basis.lcdm && !options.bias)
    words.erase(words.rfind(options.redshift ? ", bias" : ", redshift"));
  return io::text("{:<12} {}\n", "theory", words);
}

std::string describe_model(const Measurement& rows, const BasisDescription& basis,
                           std::optional<double> smearing, const ModelOptions& model) {
  const std::vector<int> multipoles = io::multipoles_in(rows);
  std::string text = io::text("{} bins from {:g} to {:g} Mpc/h", rows.s.size() / multipoles.size(),
                              rows.s.front(), rows.s.back());
  if (!model.bin_weights.empty() || !model.tables.bin_weights.values.empty()) {
    text = io::text("{} weighted bins, labelled {:g} to {:g}", rows.s.size() / multipoles.size(),
                    rows.s.front(), rows.s.back());
  }
  if (multipoles.size() > 1) text += io::text(" for each of l = {}", fmt::join(multipoles, ", "));
  if (basis.lcdm) {
    text += "; " + describe_lcdm(*basis.lcdm, model);
  } else {
    const bool tabulated = !basis.table.values.empty();
    text += tabulated ? "; tabulated basis" : smearing ? "; Laguerre basis" : "; polynomial basis";
    if (smearing) text += io::text(", smearing {:.4g} Mpc/h", *smearing);
    if (model.bin_average) text += ", averaged over bins";
    if (tabulated) {
      text +=
          io::text("\n{:<12} searched as polynomials of degree {}, whose slopes are good to {:.1g}",
                   "", basis.projection.rows() - 1, basis.projection_error);
    }
  }
  const Reconstruction reconstruction = model.space.reconstruction;
  if (reconstruction == Reconstruction::none) return text;
  return text + (reconstruction == Reconstruction::recsym ? "; after RecSym" : "; after RecIso");
}

}  // namespace linpoint
