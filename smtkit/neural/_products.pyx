"""Matrix products of float32, whose factors are rounded to bfloat16.

BLAS would bring a thread pool of its own, sums whose order depends on it, and the GIL.
"""

cimport cython
from libc.stdint cimport uint32_t

import numpy as np

cdef enum:
    CACHE_LINE = 64


cdef Matrix matrix_of(const float[:, :] view) noexcept:
    return Matrix(&view[0, 0], view.shape[0], view.shape[1], view.strides[0] // 4, view.strides[1] // 4)


@cython.final
cdef class Packed:
    def __cinit__(self, const float[:, :] matrix not None):
        self.depth, self.n_columns = matrix.shape[0], matrix.shape[1]
        self.room = np.empty((self.depth + 1) // 2 * (self.n_columns + PANEL) + CACHE_LINE, np.uint32)
        cdef uint32_t[::1] room = self.room
        cdef Matrix numbers
        self.panels = <uint32_t*>((<size_t>&room[0] + CACHE_LINE - 1) & ~(<size_t>CACHE_LINE - 1))
        if self.depth and self.n_columns:
            numbers = matrix_of(matrix)
            with nogil:
                pack(numbers, self.panels)


def multiply(const float[:, :] left not None, Packed right not None):
    if left.shape[1] != right.depth or right.depth == 0:
        raise ValueError("the matrices do not fit")
    result = np.empty((left.shape[0], right.n_columns), np.float32)
    cdef float[:, ::1] out = result
    cdef Product product
    if result.size:
        product = Product(matrix_of(left), right.panels, right.n_columns, &out[0, 0], False)
        with nogil:
            run_product(product)
    return result
