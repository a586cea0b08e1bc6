# Eight numbers of single precision at a time, in the manner of graph/lanes.pxd.
cdef extern from *:
    """
    #include <math.h>
    #if defined(__GNUC__)
    #define BF_SINGLES 8
    typedef float bf_s __attribute__((vector_size(32), aligned(4), may_alias));
    typedef int bf_s_mask __attribute__((vector_size(32)));
    typedef float bf_s_half __attribute__((vector_size(16)));
    #define bf_s_all(x) ((float)(x) - (bf_s){0})
    #define bf_s_where(is, a, b) ((bf_s)(((is) & (bf_s_mask)(a)) | (~(is) & (bf_s_mask)(b))))
    #define bf_s_above(x, y, a, b) bf_s_where((bf_s_mask)((x) > (y)), a, b)
    #define bf_s_abs(x) ((bf_s)((bf_s_mask)(x) & 0x7fffffff))
    #define bf_s_half(x, at) ((bf_s_half){(x)[at], (x)[at + 1], (x)[at + 2], (x)[at + 3]})
    #define bf_s_total(x) ({ \\
        bf_s_half four = bf_s_half(x, 0) + bf_s_half(x, 4); \\
        four += (bf_s_half){four[2], four[3], four[2], four[3]}; \\
        four[0] + four[1]; })
    #else
    #define BF_SINGLES 1
    typedef float bf_s;
    #define bf_s_all(x) ((float)(x))
    #define bf_s_above(x, y, a, b) ((x) > (y) ? (a) : (b))
    #define bf_s_abs(x) fabsf(x)
    #define bf_s_total(x) (x)
    #endif
    #define bf_s_load(from) (*(const bf_s*)(from))
    #define bf_s_store(to, x) (*(bf_s*)(to) = (x))
    """
    enum: SINGLES "BF_SINGLES"
    ctypedef float singles "bf_s"
    singles broadcast "bf_s_all"(double x) nogil
    singles if_above "bf_s_above"(singles x, singles y, singles then, singles otherwise) nogil
    singles magnitude "bf_s_abs"(singles x) nogil
    float total "bf_s_total"(singles x) nogil
    singles load "bf_s_load"(const float* source) nogil
    void store "bf_s_store"(float* target, singles x) nogil


cdef inline Py_ssize_t padded(size_t size) noexcept nogil:
    return (size + SINGLES - 1) // SINGLES * SINGLES
