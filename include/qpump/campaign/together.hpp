#pragma once

#include <exception>
#include <functional>

#include "qpump/core/communicator.hpp"

namespace qpump {

/// Collective. Runs `work`, which may communicate. If it throws on any rank and all ranks come to
/// its end, every rank throws the same error. If some do not within seconds, as they are waiting
/// for the one that failed, that one reports the error and aborts the job.
void fail_together(const Communicator& communicator, const std::function<void()>& work);

/// Collective. As Communicator::agree, for work that takes long or very unequal times: ranks that
/// are early sleep, and leave their cores to others.
void agree_at_leisure(const Communicator& communicator, const std::function<void()>& work);

/// Collective. Runs `work` on rank 0; its error is thrown on every rank.
void on_first_rank(const Communicator& communicator, const std::function<void()>& work);

/// Prints an error on standard error, from this rank.
void report_error(const std::exception& error);

/// 2 for an InputError, and else 1.
int exit_code(const std::exception& error);

}  // namespace qpump
