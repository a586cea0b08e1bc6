from balanceflow.typedefs cimport node_t

# The contents of a new buffer are undefined.
cdef object new_array(Py_ssize_t count, dtype)
# What a memoryview of these items can be made of. `layout` names their fields as `struct` does, and
# is not copied. A sparse buffer takes little memory where few of its items are touched.
cdef object new_buffer(Py_ssize_t count, size_t item_size, const char* layout)
cdef object new_sparse_buffer(Py_ssize_t count, size_t item_size, const char* layout)
cdef node_t[::1] new_indices(Py_ssize_t count)
