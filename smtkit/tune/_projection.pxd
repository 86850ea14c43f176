# The weighted sums of candidates' features.

from libc.string cimport memset

cdef struct Projection:
    const float* features  # [feature, candidate]
    const float* direction
    float* out
    Py_ssize_t n_features
    Py_ssize_t n_candidates
    Py_ssize_t stride      # from one feature to the next


cdef inline void project(void* argument) noexcept nogil:
    cdef Projection task = (<Projection*>argument)[0]
    cdef Py_ssize_t block, start, n, k, i
    cdef const float* column
    cdef float* out
    cdef float weight
    for block in range((task.n_candidates + 2047) // 2048):  # a block of sums stays in the cache
        start = 2048 * block
        out, n = task.out + start, min(2048, task.n_candidates - start)
        memset(out, 0, n * sizeof(float))
        for k in range(task.n_features):
            column, weight = task.features + k * task.stride + start, task.direction[k]
            if weight != 0:
                for i in range(n):
                    out[i] += weight * column[i]
