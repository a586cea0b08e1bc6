# The flow law. An arc's rise is y(head) - y(tail).
from libc.math cimport log1p


cdef inline double arc_flow(double capacity, double rise) noexcept nogil:
    """The paper's 1 / (max(rise, 0) + 1 / capacity), in a form that is exact downhill."""
    return capacity / (1.0 + capacity * max(rise, 0.0))


cdef inline double arc_energy(double capacity, double rise) noexcept nogil:
    """The paper's energy less its constant. The slope is -arc_flow."""
    return -log1p(capacity * rise) if rise > 0 else -capacity * rise
