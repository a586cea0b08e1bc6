# A function that returns `dispatched` returns nothing and is compiled twice where the platform
# allows, for AVX2 and for any x86-64; the loader picks. Only AVX2 compares vectors of 64 bits.
cdef extern from *:
    """
    #if defined(__x86_64__) && defined(__GLIBC__) && __GNUC__ >= 6 && !defined(BALANCEFLOW_PORTABLE)
    #define bf_dispatched __attribute__((target_clones("avx2", "default"), flatten)) void
    #else
    #define bf_dispatched void
    #endif
    """
    ctypedef void dispatched "bf_dispatched"
