# Four doubles at a time, so that the kernels have no branch on an arc's direction.
#
# `lanes` takes + - * / like a double. With GCC and Clang it is a vector; elsewhere it is a double
# and LANES is 1. A function that returns `dispatched` returns nothing and is compiled twice where
# the platform allows, for AVX2 and for any x86-64; the loader picks. Both give the same bits.
# The two pass vectors differently, so a function takes and returns `lanes` only within a struct.
cdef extern from *:
    """
    #include <math.h>
    #if defined(__GNUC__)
    #define BF_LANES 4
    typedef double bf_lanes __attribute__((vector_size(32), aligned(8), may_alias));
    typedef long long bf_mask __attribute__((vector_size(32)));
    typedef float bf_singles __attribute__((vector_size(16)));
    typedef int bf_integers __attribute__((vector_size(16)));
    #define bf_of(...) ((bf_lanes){__VA_ARGS__})
    #define bf_widen(type, ...) ({ type x_ = {__VA_ARGS__}; bf_of(x_[0], x_[1], x_[2], x_[3]); })
    #define bf_of_singles(...) bf_widen(bf_singles, __VA_ARGS__)
    #define bf_of_integers(...) bf_widen(bf_integers, __VA_ARGS__)
    #define bf_lane(x, index) ((x)[index])
    #define bf_all(x) ((x) - (bf_lanes){0, 0, 0, 0})
    #define bf_where(test, a, b) ((bf_lanes)(((test) & (bf_mask)(a)) | (~(test) & (bf_mask)(b))))
    #define bf_above(x, y, a, b) bf_where((bf_mask)((x) > (y)), a, b)
    #define bf_abs(x) ((bf_lanes)((bf_mask)(x) & 0x7fffffffffffffffLL))
    #define bf_total(x) (((x)[0] + (x)[2]) + ((x)[1] + (x)[3]))
    #define bf_fold(pick, x) pick(pick((x)[0], (x)[2]), pick((x)[1], (x)[3]))
    #else
    #define BF_LANES 1
    typedef double bf_lanes;
    #define bf_of(a, b, c, d) ((double)(a))
    #define bf_of_singles bf_of
    #define bf_of_integers bf_of
    #define bf_lane(x, index) (x)
    #define bf_all(x) (x)
    #define bf_above(x, y, a, b) ((x) > (y) ? (a) : (b))
    #define bf_abs(x) fabs(x)
    #define bf_total(x) (x)
    #define bf_fold(pick, x) (x)
    #endif
    #define bf_min(a, b) ((a) < (b) ? (a) : (b))
    #define bf_smallest(x) bf_fold(bf_min, x)
    #define bf_lesser(a, b) bf_above(b, a, a, b)
    #define bf_greater(a, b) bf_above(a, b, a, b)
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
    lanes lanes_of "bf_of"(double a, double b, double c, double d) nogil
    lanes lanes_of_singles "bf_of_singles"(float a, float b, float c, float d) nogil
    lanes lanes_of_integers "bf_of_integers"(int a, int b, int c, int d) nogil
    double lane "bf_lane"(lanes x, int index) nogil
    lanes if_above "bf_above"(lanes x, lanes y, lanes then, lanes otherwise) nogil
    lanes magnitude "bf_abs"(lanes x) nogil
    double total "bf_total"(lanes x) nogil
    lanes lesser "bf_lesser"(lanes a, lanes b) nogil
    lanes greater "bf_greater"(lanes a, lanes b) nogil
    double smallest "bf_smallest"(lanes x) nogil
    lanes load "bf_load"(const double* source) nogil
    void store "bf_store"(double* target, lanes x) nogil


cdef inline Py_ssize_t vectors(size_t size) noexcept nogil:
    return (size + LANES - 1) // LANES
