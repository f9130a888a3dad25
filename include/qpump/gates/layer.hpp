#pragma once

#include <array>
#include <vector>

#include "qpump/core/types.hpp"

namespace qpump {

/// The traceless Hermitian matrix [[diagonal, corner], [corner*, −diagonal]]. In the amplitudes
/// (p, m) its expectation is diagonal (|p|² − |m|²) + 2 Re(corner p* m).
struct WorkMatrix {
  double diagonal = 0;
  Complex corner;

  /// The expectation, given |p|² − |m|² and p* m.
  double value(double difference, Complex coherence) const {
    return diagonal * difference + 2 * (corner * coherence).real();
  }
};

/// The even (+) and the odd (−) mode of a Chain's bond.
constexpr int plus_mode(int bond, int modes) { return (bond + bond % 2) % modes; }
constexpr int minus_mode(int bond) { return bond | 1; }

/// What one bond does to one particle, with amplitude p on the bond's even (+) mode and m on its
/// odd (−) mode. An empty bond is unchanged, and a full one gains det u × e^(−iU duration).
struct Gate {
  /// (p, m) ← (u[0] p + u[1] m, u[2] p + u[3] m). Unitary to rounding.
  std::array<Complex, 4> u;
  /// ΔEⱼ grows by the expectation of work[j] in the amplitudes *before* the gate. The factor −Ωⱼ
  /// and the boundary terms are included, so the sum over the gates of a leg is all of ΔEⱼ.
  std::array<WorkMatrix, 2> work;
};

/// Commuting gates on every other bond of a Chain. Gate i is that of bond 2i + parity: on a site
/// (parity 0) its modes (p, m) are (2i, 2i + 1), and between sites ((2i + 2) mod 2L, 2i + 1).
struct GateLayer {
  /// The rows of `values`: u as (real, imaginary) pairs, then for each tone the work matrix's
  /// diagonal and the real and imaginary parts of its corner.
  static constexpr int components = 14;

  int parity = 0;
  int gates = 0;
  bool uniform = false;  ///< All gates are equal, and only gate 0 is stored. True on the sites.
  double duration = 0;   ///< May be negative.
  /// The factors on modes 0 and 2L − 1, which no gate between the sites of an open chain touches.
  /// Both are 1 in any other layer.
  std::array<Complex, 2> end_phases{1, 1};
  int stride = 0;
  std::vector<double> values;  ///< [component × stride + gate]

  Gate gate(int index) const {
    const double* first = values.data() + (uniform ? 0 : index);
    const auto real = [&](int row) { return first[row * stride]; };
    const auto complex = [&](int row) { return Complex(real(row), real(row + 1)); };
    return {{complex(0), complex(2), complex(4), complex(6)},
            {{{real(8), complex(9)}, {real(11), complex(12)}}}};
  }
};

}  // namespace qpump
