#pragma once

#include <span>
#include <vector>

#include "qpump/analysis/resampling.hpp"

namespace qpump {

/// The times of a run's last half, with the trapezoid rule's weights, which add up to 1.
struct TimeAverage {
  Index first = 0;
  std::vector<double> weights;
  double inverse_time = 0;  ///< The mean of 1/t.
};

/// For a run cut short at the record `last`, whose time is positive.
TimeAverage last_half_average(std::span<const double> times, Index last);

/// One sample's ln n at the distances 0 … ⌊L/2⌋ from `origin`, averaged over time and over both
/// directions. `density` is [record, site]. Not finite where a density is zero.
std::vector<double> log_density_profile(std::span<const double> density, int sites, bool periodic,
                                        int origin, const TimeAverage& average);

/// ln[nₓ]_typ of one stretch of time.
struct Profile {
  Ensemble log_density;  ///< By distance.
  double inverse_time = 0;
};

/// The distances that a fit takes, both ends included.
struct Window {
  int from = 2;
  int to = 20;
};

struct ProfileFit {
  Estimate estimate;
  Window window;
};

/// ζ of ln n = c − 2|x|/ζ. The window is cut to the profile's length.
ProfileFit localization_length(const Profile& profile, Window window, const Resampling& resampling);

/// D of ln n = c − x²/(D t), out to where the profile has fallen by e⁻⁶. There is none unless the
/// profile is nearer a parabola than a line, and `earlier`, of a run a quarter as long, gives the
/// same D to within a factor 2: a frozen profile would give a factor 4, and so would free flight.
ProfileFit diffusion_constant(const Profile& profile, const Profile& earlier,
                              const Resampling& resampling);

}  // namespace qpump
