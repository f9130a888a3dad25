#pragma once

#include <memory>

#include "qpump/model/strip.hpp"
#include "qpump/slater/one_body.hpp"

namespace qpump {

/// The strip's H(t), applied column by column. The largest matrix it holds spans three columns.
std::unique_ptr<OneBodyHamiltonian> make_strip_hamiltonian(std::shared_ptr<const Strip> strip);

}  // namespace qpump
