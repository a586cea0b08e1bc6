# A cache miss costs as much as a hundred instructions, but several can be under way at once.
# GCC takes a function that only prefetches for one without effect, and drops the calls to it. The
# empty volatile statement keeps them.
cdef extern from *:
    """
    static CYTHON_INLINE void balanceflow_prefetch(const void* address) {
    #if defined(__GNUC__)
        __builtin_prefetch(address);
        __asm__ __volatile__("");
    #else
        (void)address;
    #endif
    }
    """
    void prefetch "balanceflow_prefetch"(const void* address) noexcept nogil
