# Four doubles at a time, so that the kernels have no branch on an arc's direction.
#
# `lanes` takes + - * / like a double. With GCC and Clang it is a vector; elsewhere it is a double
# and LANES is 1. A function that returns `dispatched` returns nothing and is compiled twice where
# the platform allows, for AVX2 and for any x86-64; the loader picks. Both give the same bits.
cdef extern from *:
    """
    #include <math.h>
    #if defined(__GNUC__)
    #define BF_LANES 4
    typedef double bf_lanes __attribute__((vector_size(32), aligned(8), may_alias));
    typedef long long bf_mask __attribute__((vector_size(32)));
    #define bf_all(x) ((bf_lanes){0, 0, 0, 0} + (x))
    #define bf_where(test, a, b) ((bf_lanes)(((test) & (bf_mask)(a)) | (~(test) & (bf_mask)(b))))
    #define bf_above(x, y, a, b) bf_where((bf_mask)((x) > (y)), a, b)
    #define bf_abs(x) ((bf_lanes)((bf_mask)(x) & 0x7fffffffffffffffLL))
    #define bf_total(x) (((x)[0] + (x)[2]) + ((x)[1] + (x)[3]))
    #else
    #define BF_LANES 1
    typedef double bf_lanes;
    #define bf_all(x) (x)
    #define bf_above(x, y, a, b) ((x) > (y) ? (a) : (b))
    #define bf_abs(x) fabs(x)
    #define bf_total(x) (x)
    #endif
    #define bf_load(from) (*(const bf_lanes*)(from))
    #define bf_store(to, x) (*(bf_lanes*)(to) = (x))
    #if defined(__x86_64__) && defined(__GLIBC__) && __GNUC__ >= 6 && !defined(BALANCEFLOW_PORTABLE)
    #define bf_dispatched __attribute__((target_clones("avx2", "default"), flatten)) void
    #else
    #define bf_dispatched void
    #endif
    """
    enum: LANES "BF_LANES"
    ctypedef double lanes "bf_lanes"
    ctypedef void dispatched "bf_dispatched"
    lanes broadcast "bf_all"(double x) nogil
    lanes if_above "bf_above"(lanes x, lanes y, lanes then, lanes otherwise) nogil
    lanes magnitude "bf_abs"(lanes x) nogil
    double total "bf_total"(lanes x) nogil
    lanes load "bf_load"(const double* source) nogil
    void store "bf_store"(double* target, lanes x) nogil


cdef inline Py_ssize_t vectors(size_t size) noexcept nogil:
    return (size + LANES - 1) // LANES
