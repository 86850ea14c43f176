"""Link posteriors under IBM Model 1 or the HMM of Vogel, Ney and Tillmann (1996).

The HMM's empty word remembers the last real position (Och and Ney 2003). Every loop works on whole
groups of LANES floats and adds in a fixed order, so it is vector code and gives the same result on any CPU.
"""

from smtkit.core._native cimport run_wide

JUMP_REACH, PIECE_LENGTH = REACH, MAX_PIECE


cdef extern from "smtkit/align/_lanes.h" nogil:
    cdef cppclass Lanes "smt_lanes":
        Lanes operator+(Lanes)
        Lanes operator+(float)
        Lanes operator*(Lanes)
        Lanes operator*(float)

    const Lanes ZEROS "SMT_NO_LANES"
    float add_lanes "SMT_ADD_LANES"(Lanes lanes) noexcept

cdef enum:
    MAX_GROUPS = 36  # REACH / LANES

cdef float TINY = 1e-20  # keeps clear of denormal numbers, which are slow


cdef inline float dot(const Lanes* a, const Lanes* b, int n_groups) noexcept nogil:
    cdef Lanes sums = ZEROS
    cdef int g
    for g in range(n_groups):
        sums = sums + a[g] * b[g]
    return add_lanes(sums)


cdef inline void spread_block(
    Lanes* out, const float* weights, int n, const float* jumps, int width
) noexcept nogil:
    """`width` is a constant where this is inlined, so the sums stay in registers."""
    cdef Lanes a = ZEROS, b = ZEROS, c = ZEROS, d = ZEROS, e = ZEROS
    cdef const Lanes* row
    cdef Py_ssize_t k
    for k in range(n):
        row = <const Lanes*>(jumps - k)
        a = a + row[0] * weights[k]
        if width > 1:
            b = b + row[1] * weights[k]
        if width > 2:
            c = c + row[2] * weights[k]
        if width > 3:
            d = d + row[3] * weights[k]
        if width > 4:
            e = e + row[4] * weights[k]
    out[0] = a
    out[1] = b
    out[2] = c
    out[3] = d
    out[4] = e


cdef inline void spread(Lanes* out, const Lanes* weights, int n, const float* jumps) noexcept nogil:
    """out[i] = the sum over k < n of weights[k] * jumps[i - k], for i < n. Up to 4 more groups are spoilt."""
    cdef int left = (n + LANES - 1) // LANES
    while left >= 5:
        spread_block(out, <const float*>weights, n, jumps, 5)
        out += 5
        jumps += 5 * LANES
        left -= 5
    if left == 4:
        spread_block(out, <const float*>weights, n, jumps, 4)
    elif left == 3:
        spread_block(out, <const float*>weights, n, jumps, 3)
    elif left == 2:
        spread_block(out, <const float*>weights, n, jumps, 2)
    elif left == 1:
        spread_block(out, <const float*>weights, n, jumps, 1)


cdef inline void count_jumps(
    Lattice* lattice, const float* mass, const float* share, const float* arriving, const float* reached
) noexcept nogil:
    cdef double leaving, offered
    cdef Py_ssize_t k, i
    for k in range(lattice.n_words + 1):
        leaving = mass[k] * share[k]
        offered = leaving * reached[k] * share[k] / (1 - lattice.null_prior)
        if leaving * reached[k] > 1e-4:  # the posterior of leaving from here
            for i in range(1, lattice.n_words + 1):
                lattice.observed[i - k] += leaving * arriving[i] * lattice.jumps[i - k]
                lattice.exposure[i - k] += offered


cdef void forward_backward(void* argument) noexcept nogil:
    cdef Lattice* lattice = <Lattice*>argument
    cdef int n = lattice.n_words, n_groups = lattice.stride // LANES, t, g
    cdef Lanes share[MAX_GROUPS]  # what a jump from each position is multiplied by
    cdef Lanes weights[MAX_GROUPS]
    cdef Lanes reached[MAX_GROUPS + 4]
    cdef Lanes beta[MAX_GROUPS]
    cdef float scales[MAX_PIECE]
    cdef Lanes* cells = <Lanes*>lattice.cells
    cdef Lanes* real = <Lanes*>lattice.real
    cdef Lanes* mass = <Lanes*>lattice.mass
    cdef float stay, scale
    for g in range(n_groups):
        share[g] = ZEROS
        beta[g] = ZEROS
        mass[g] = ZEROS
    for g in range(n + 1):
        (<float*>share)[g] = (1 - lattice.null_prior) / (lattice.jump_sums[n + 1 - g] - lattice.jump_sums[1 - g])
        (<float*>beta)[g] = lattice.jumps[n + 1 - g]  # the last jump, to just past the sentence
    lattice.mass[0] = 1
    for t in range(lattice.n_steps):
        for g in range(n_groups):
            weights[g] = mass[g] * share[g]
        spread(reached, weights, n + 1, lattice.jumps)
        stay = lattice.null_prior * lattice.null[t]
        scale = scales[t] = 1 / (dot(reached, cells, n_groups) + stay)
        for g in range(n_groups):
            real[g] = reached[g] * cells[g] * scale
            mass[n_groups + g] = real[g] + (mass[g] * (stay * scale) + TINY)
        cells += n_groups
        real += n_groups
        mass += n_groups
    scale = 1 / dot(beta, mass, n_groups)
    for g in range(n_groups):
        beta[g] = beta[g] * scale
    for t in range(lattice.n_steps - 1, -1, -1):
        cells -= n_groups
        real -= n_groups
        mass -= n_groups
        stay = lattice.null_prior * lattice.null[t] * scales[t]
        for g in range(n_groups):
            weights[g] = cells[g] * beta[g] * scales[t]
            cells[g] = real[g] * beta[g]
        lattice.null[t] = stay * dot(mass, beta, n_groups)
        spread(reached, weights, n + 1, lattice.jumps_mirrored)
        if lattice.observed != NULL:
            count_jumps(lattice, <float*>mass, <float*>share, <float*>weights, <float*>reached)
        for g in range(n_groups):
            beta[g] = share[g] * reached[g] + beta[g] * stay


cdef void model_one(void* argument) noexcept nogil:
    cdef Lattice* lattice = <Lattice*>argument
    cdef int n_groups = lattice.stride // LANES, t, g
    cdef Lanes* cells = <Lanes*>lattice.cells
    cdef Lanes sums
    cdef float scale
    for t in range(lattice.n_steps):
        sums = ZEROS
        for g in range(n_groups):
            sums = sums + cells[g]
        scale = 1 / (add_lanes(sums) + lattice.null[t])
        for g in range(n_groups):
            cells[g] = cells[g] * scale
        lattice.null[t] *= scale
        cells += n_groups


cdef void infer(Lattice* lattice) noexcept nogil:
    if lattice.jumps == NULL:
        run_wide(model_one, lattice)
    else:
        run_wide(forward_backward, lattice)
