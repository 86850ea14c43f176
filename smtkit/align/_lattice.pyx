"""Link posteriors under IBM Model 1 or the HMM of Vogel, Ney and Tillmann (1996).

The HMM's empty word remembers the last real position (Och and Ney 2003). Every loop works on whole
groups of LANES floats and adds in a fixed order, so it vectorises and gives the same result on any CPU.
"""

from libc.string cimport memset

from smtkit.core._native cimport run_wide

JUMP_REACH, PIECE_LENGTH = REACH, MAX_PIECE


cdef inline float dot(const float* a, const float* b, int n) noexcept nogil:
    cdef float sums[LANES]
    cdef int group, lane
    for lane in range(LANES):
        sums[lane] = 0
    for group in range(n // LANES):
        for lane in range(LANES):
            sums[lane] += a[lane] * b[lane]
        a += LANES
        b += LANES
    return ((sums[0] + sums[4]) + (sums[1] + sums[5])) + ((sums[2] + sums[6]) + (sums[3] + sums[7]))


cdef inline void spread_block(
    float* out, const float* weights, int n, const float* jumps, int width
) noexcept nogil:
    cdef float sums[4 * LANES]  # stays in registers, since `width` is a constant where this is inlined
    cdef Py_ssize_t k, i
    for i in range(width):
        sums[i] = 0
    for k in range(n):
        for i in range(width):
            sums[i] += weights[k] * jumps[i - k]
    for i in range(width):
        out[i] = sums[i]


cdef inline void spread(float* out, const float* weights, int n, const float* jumps, int size) noexcept nogil:
    """out[i] = the sum over k < n of weights[k] * jumps[i - k]"""
    cdef int i = 0
    while size - i >= 4 * LANES:
        spread_block(out + i, weights, n, jumps + i, 4 * LANES)
        i += 4 * LANES
    if size - i == 3 * LANES:
        spread_block(out + i, weights, n, jumps + i, 3 * LANES)
    elif size - i == 2 * LANES:
        spread_block(out + i, weights, n, jumps + i, 2 * LANES)
    elif size - i == LANES:
        spread_block(out + i, weights, n, jumps + i, LANES)


cdef inline void count_jumps(
    Lattice* lattice, const float* leaving, const float* arriving, const float* reached, const float* share
) noexcept nogil:
    cdef int k, i
    cdef double offered
    for k in range(lattice.n_words + 1):
        offered = leaving[k] * reached[k] * share[k] / (1 - lattice.null_prior)
        for i in range(1, lattice.n_words + 1):
            lattice.observed[i - k] += leaving[k] * arriving[i] * lattice.jumps[i - k]
            lattice.exposure[i - k] += offered


cdef void forward_backward(void* argument) noexcept nogil:
    cdef Lattice* lattice = <Lattice*>argument
    cdef int n = lattice.n_words, size = lattice.stride, t, i
    cdef float share[REACH]  # what a jump from each position is multiplied by
    cdef float leaving[REACH]
    cdef float arriving[REACH]
    cdef float reached[REACH]
    cdef float beta[REACH]
    cdef float scales[MAX_PIECE]
    cdef float* cells
    cdef float* real
    cdef float* mass
    cdef float stay, scale
    memset(share, 0, size * sizeof(float))
    memset(beta, 0, size * sizeof(float))
    for i in range(n + 1):
        share[i] = (1 - lattice.null_prior) / (lattice.jump_sums[n + 1 - i] - lattice.jump_sums[1 - i])
        beta[i] = lattice.jumps[n + 1 - i]  # the last jump, to just past the sentence
    memset(lattice.mass, 0, size * sizeof(float))
    lattice.mass[0] = 1
    for t in range(lattice.n_steps):
        cells, real, mass = lattice.cells + t * size, lattice.real + t * size, lattice.mass + t * size
        for i in range(size):
            leaving[i] = mass[i] * share[i]
        spread(reached, leaving, n + 1, lattice.jumps, size)
        stay = lattice.null_prior * lattice.null[t]
        scale = scales[t] = 1 / (dot(reached, cells, size) + stay)
        for i in range(size):
            real[i] = reached[i] * cells[i] * scale
        stay *= scale
        for i in range(size):
            mass[size + i] = max(real[i] + stay * mass[i], <float>1e-20)  # denormal numbers are slow
    scale = 1 / dot(beta, lattice.mass + lattice.n_steps * size, size)
    for i in range(size):
        beta[i] *= scale
    for t in range(lattice.n_steps - 1, -1, -1):
        cells, real, mass = lattice.cells + t * size, lattice.real + t * size, lattice.mass + t * size
        scale = scales[t]
        stay = lattice.null_prior * lattice.null[t] * scale
        for i in range(size):
            arriving[i] = cells[i] * beta[i] * scale
        for i in range(size):
            cells[i] = real[i] * beta[i]
        lattice.null[t] = stay * dot(mass, beta, size)
        spread(reached, arriving, n + 1, lattice.jumps_mirrored, size)
        if lattice.observed != NULL:
            for i in range(size):
                leaving[i] = mass[i] * share[i]
            count_jumps(lattice, leaving, arriving, reached, share)
        for i in range(size):
            beta[i] = share[i] * reached[i] + stay * beta[i]


cdef void model_one(void* argument) noexcept nogil:
    cdef Lattice* lattice = <Lattice*>argument
    cdef int size = lattice.stride, t, i
    cdef float ones[REACH]
    cdef float* cells
    cdef float scale
    for i in range(size):
        ones[i] = 1
    for t in range(lattice.n_steps):
        cells = lattice.cells + t * size
        scale = 1 / (dot(cells, ones, size) + lattice.null[t])
        for i in range(size):
            cells[i] *= scale
        lattice.null[t] *= scale


cdef void infer(Lattice* lattice) noexcept nogil:
    if lattice.jumps == NULL:
        run_wide(model_one, lattice)
    else:
        run_wide(forward_backward, lattice)
