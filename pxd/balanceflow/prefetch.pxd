# A cache miss costs as much as a hundred instructions, but several can be under way at once.
cdef extern from *:
    """
    #if defined(__GNUC__)
    #define balanceflow_prefetch(address) __builtin_prefetch(address)
    #else
    #define balanceflow_prefetch(address) ((void)0)
    #endif
    """
    void prefetch "balanceflow_prefetch"(const void* address) noexcept nogil
