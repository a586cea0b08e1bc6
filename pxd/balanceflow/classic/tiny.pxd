from balanceflow.typedefs cimport count_t


cdef object stats_of(count_t work)
