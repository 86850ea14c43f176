cimport cython
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport uint32_t
from libcpp cimport bool

cdef extern from "smtkit/neural/_products.h" nogil:
    const ptrdiff_t PANEL "SMT_PANEL"

    ctypedef struct Matrix "SmtMatrix":
        const float* numbers
        ptrdiff_t n_rows
        ptrdiff_t n_columns
        ptrdiff_t row_step
        ptrdiff_t column_step

    ctypedef struct Product "SmtProduct":
        Matrix left
        const uint32_t* panels
        ptrdiff_t n_columns
        float* out
        bool adds

    void run_product "smt_multiply"(const Product& product) noexcept
    void pack "smt_pack"(const Matrix& matrix, uint32_t* panels) noexcept


@cython.final
cdef class Packed:
    """A rounded copy of a matrix, laid out to be the right side of products."""
    cdef readonly Py_ssize_t depth, n_columns
    cdef object room
    cdef uint32_t* panels


cdef inline void add_product(const float* rows, Py_ssize_t n_rows, Packed right, float* out) noexcept nogil:
    """out += rows @ right, for rows that lie back to back on both sides."""
    run_product(Product(Matrix(rows, n_rows, right.depth, right.depth, 1), right.panels, right.n_columns, out, True))
