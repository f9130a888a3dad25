#include "model/site_terms.hpp"

#include <cmath>

namespace qpump {
namespace {

/// b̂, b and ḃ/|b|, or the derivatives of the three along one phase.
struct Vectors {
  BandVector unit{};
  BandVector field{};
  BandVector rate{};
};

double value_of(const SiteTerm& term, const Vectors& at) {
  const int a = term.a, b = term.b;
  switch (term.kind) {
    case SiteTerm::Kind::unit:
      return at.unit[a];
    case SiteTerm::Kind::unit_pair:
      return at.unit[a] * at.unit[b];
    case SiteTerm::Kind::field:
      return at.field[a];
    case SiteTerm::Kind::rotation:
      return at.rate[a] * at.unit[b] - at.rate[b] * at.unit[a];
    default:
      return 1;
  }
}

double slope_of(const SiteTerm& term, const Vectors& at, const Vectors& slope) {
  const int a = term.a, b = term.b;
  switch (term.kind) {
    case SiteTerm::Kind::unit:
      return slope.unit[a];
    case SiteTerm::Kind::unit_pair:
      return slope.unit[a] * at.unit[b] + at.unit[a] * slope.unit[b];
    case SiteTerm::Kind::field:
      return slope.field[a];
    case SiteTerm::Kind::rotation:
      return slope.rate[a] * at.unit[b] + at.rate[a] * slope.unit[b] - slope.rate[b] * at.unit[a] -
             at.rate[b] * slope.unit[a];
    default:
      return 0;
  }
}

}  // namespace

// h = −P₊ Γ₀ P₋ = (−Γ₀ + n₀ n·Γ + Σ_{a>0} nₐ Γ₀Γₐ)/2
// i[Ṗ₊, P₊] = (i/2) Σ_{a<b} (ṅ ∧ n)ₐ_b ΓₐΓ_b
std::vector<SiteTerm> site_terms(const PumpSample& pump) {
  using Kind = SiteTerm::Kind;
  const auto& gamma = pump.bands.gammas();
  const Matrix zero(pump.bands.size(), pump.bands.size());
  std::vector<SiteTerm> terms;
  const auto add_term = [&](Kind kind, int a, int b, const Matrix& field, const Matrix& band,
                            const Matrix& h) {
    terms.push_back({kind, a, b, field + pump.hopping * (1 - pump.epsilon) * (h + adjoint(h)), band,
                     pump.hopping * pump.epsilon * h});
  };
  add_term(Kind::constant, 0, 0, zero, zero, -0.5 * gamma[0]);
  for (int a = 0; a <= pump.tones(); ++a) {
    add_term(Kind::unit, a, 0, zero, gamma[a], a == 0 ? zero : 0.5 * gamma[0] * gamma[a]);
    add_term(Kind::field, a, 0, -pump.field / 2 * gamma[a], zero, zero);
    for (int b = a; b <= pump.tones(); ++b) {
      if (a == 0 || pump.interaction != 0) {
        add_term(Kind::unit_pair, a, b, zero, zero, a == 0 ? 0.5 * gamma[b] : zero);
      }
      if (b > a) {
        add_term(Kind::rotation, a, b, 0.5 * imaginary_unit * gamma[a] * gamma[b], zero, zero);
      }
    }
  }
  return terms;
}

void evaluate_site_terms(const PumpSample& pump, const std::vector<SiteTerm>& terms,
                         const Angles& angles, std::span<double> values, std::span<double> slopes) {
  const int tones = pump.tones();
  const BandPoint point = pump.bands.at(angles);
  const double inverse = 1 / point.length;
  Vectors at{.unit = point.unit};
  for (int a = 0; a <= tones; ++a) at.field[a] = point.length * point.unit[a];
  const Phases& cosines = angles.cosines;
  for (int j = 0; j < tones; ++j) {
    at.rate[0] += pump.omega[j] * point.unit[j + 1];
    at.rate[j + 1] = pump.omega[j] * cosines[j] * inverse;
  }
  for (std::size_t k = 0; k < terms.size(); ++k) values[k] = value_of(terms[k], at);
  if (slopes.empty()) return;
  for (int j = 0; j < tones; ++j) {
    Vectors slope{.unit = point.unit_slope[j]};
    slope.field[0] = at.field[j + 1];
    slope.field[j + 1] = cosines[j];
    for (int a = 0; a <= tones; ++a) slope.rate[a] = -at.rate[a] * point.length_slope[j] * inverse;
    slope.rate[0] += at.rate[j + 1];
    slope.rate[j + 1] -= pump.omega[j] * point.unit[j + 1];
    for (std::size_t k = 0; k < terms.size(); ++k) {
      slopes[j * terms.size() + k] = slope_of(terms[k], at, slope);
    }
  }
}

void add_block(Operator& sum, Complex weight, const Matrix& matrix, int to, int from) {
  for (int row = 0; row < matrix.rows(); ++row) {
    for (int column = 0; column < matrix.columns(); ++column) {
      const Complex entry = weight * matrix(row, column);
      if (entry != 0.0) sum.push_back(hop(entry, to + row, from + column));
    }
  }
}

}  // namespace qpump
