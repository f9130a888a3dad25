#pragma once

#include <cstddef>

#include "qpump/core/types.hpp"

// BLAS and LAPACK with 32-bit integers. Fortran takes each string's length as a last argument.
extern "C" {
void zgemm_(const char*, const char*, const int*, const int*, const int*, const qpump::Complex*,
            const qpump::Complex*, const int*, const qpump::Complex*, const int*,
            const qpump::Complex*, qpump::Complex*, const int*, std::size_t, std::size_t);
void dgemm_(const char*, const char*, const int*, const int*, const int*, const double*,
            const double*, const int*, const double*, const int*, const double*, double*,
            const int*, std::size_t, std::size_t);
void zherk_(const char*, const char*, const int*, const int*, const double*, const qpump::Complex*,
            const int*, const double*, qpump::Complex*, const int*, std::size_t, std::size_t);
void zheevd_(const char*, const char*, const int*, qpump::Complex*, const int*, double*,
             qpump::Complex*, const int*, double*, const int*, int*, const int*, int*, std::size_t,
             std::size_t);
void zgesvd_(const char*, const char*, const int*, const int*, qpump::Complex*, const int*, double*,
             qpump::Complex*, const int*, qpump::Complex*, const int*, qpump::Complex*, const int*,
             double*, int*, std::size_t, std::size_t);
void zgetrf_(const int*, const int*, qpump::Complex*, const int*, int*, int*);
}

namespace qpump {

/// Throws an Error if `size` does not fit in LAPACK's integers.
int lapack_size(Index size);

/// C = A B for real matrices in columns, where C is m × n and the inner size is k.
void real_product(Index m, Index n, Index k, const double* a, const double* b, double* c);

/// Throws an Error unless `info` is 0.
void check_lapack(int info, const char* routine);

}  // namespace qpump
