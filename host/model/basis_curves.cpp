#include "model/basis_curves.hpp"

#include <algorithm>
#include <cmath>

#include "linpoint/spectrum.hpp"
#include "model/lcdm_functions.hpp"
#include "model/template_table.hpp"
#include "model/templates.hpp"
#include "support/algebra.hpp"
#include "support/option.hpp"
#include "support/refuse.hpp"

namespace linpoint {
namespace {

ComponentFunctions lcdm_curves(const LcdmModel& model, const std::vector<double>& r,
                               std::optional<int> ell) {
  for (const double value : r) {
    require_within("a separation of the lcdm basis", value,
                   {1, LinearSpectrum::kLargestSeparation});
  }
  const std::vector<BinNode> nodes = centre_nodes(r);
  const Interval span = r.empty() ? Interval{100, 100} : span_of(nodes);
  if (ell) {
    return [functions = LcdmFunctions(model, span, true), nodes,
            rows = std::vector<int>(r.size(), *ell)](const MixtureComponent& component) {
      return functions.design(nodes, nodes, rows, {0, component.ruler, component.anisotropy});
    };
  }
  const double reach = std::exp(kRulerSteps * kRulerStep);
  return [at = linear_lcdm_functions({span.lo / reach, span.hi * reach}, model.ruler), r,
          model](const MixtureComponent& component) {
    std::vector<double> central = r;
    for (double& value : central) value *= model.ruler / component.ruler;
    return algebra::side_by_side(Matrix(r.size(), LcdmTerms(model).amplitude), at(central));
  };
}

}  // namespace

ComponentFunctions basis_curves(const BasisDescription& basis, std::vector<double> separations,
                                std::optional<int> ell) {
  if (basis.lcdm) return lcdm_curves(*basis.lcdm, separations, ell);
  return [basis, r = std::move(separations), ell](const MixtureComponent& component) {
    const double smearing = ell ? component.smearing : 0;
    const std::size_t size = component.mean.size();
    if (!basis.table.values.empty()) {
      return algebra::columns_from(smeared_functions(basis.table, smearing)(r), 0, size);
    }
    return Templates{basis.r_fid, basis.sigma_fid, smearing}.at(r, static_cast<int>(size) - 1);
  };
}

std::vector<std::string> coefficient_names(const BasisDescription& basis, std::size_t count) {
  std::vector<std::string> names;
  if (!basis.lcdm) {
    for (std::size_t m = 0; m < count; ++m) names.push_back(io::text("a{}", m));
    return names;
  }
  const LcdmModel& model = *basis.lcdm;
  const bool anisotropic = model.highest_multipole > 0;
  for (int ell = 0; ell <= model.highest_multipole; ell += 2) {
    for (int n = 0; n < model.broadband; ++n) {
      names.push_back(anisotropic ? io::text("b{}_ell{}", n, ell) : io::text("b{}", n));
    }
  }
  if (model.mode_coupling) names.emplace_back("c_shift");
  if (anisotropic) {
    names.insert(names.end(), {"c_smearing_perp", "c_smearing_par", "c_beta", "c_anisotropy"});
  } else {
    names.emplace_back("c_smearing");
  }
  for (std::size_t k = 0; k < kShapeCount; ++k) names.push_back(io::text("c{}", k));
  names.emplace_back("c_dilation");
  return names;
}

}  // namespace linpoint
