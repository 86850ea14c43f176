# One direction of one sentence pair: a word is emitted at each step, from a position of the other side.

cdef enum:
    LANES = 8        # rows are padded with zeros to a multiple of this
    MAX_PIECE = 256  # the longest sentence side that a lattice holds
    REACH = 288      # jumps lie within ±REACH, padding included

cdef struct Lattice:
    int n_steps
    int n_words         # positions 1..n_words; position 0 stands before the sentence
    int stride          # floats in a row
    float null_prior
    const float* jumps  # weights, indexed from -REACH to REACH; NULL for IBM Model 1
    const float* jumps_mirrored
    const float* jump_sums  # jump_sums[d] adds the weights below d
    double* observed    # if not NULL, receives the posterior count of each jump
    double* exposure    # and how often it was on offer, for a unit of weight
    float* cells        # [step, position]: emission probabilities in, posteriors out
    float* null         # [step]: likewise, for the empty word
    float* real         # scratch, [step, position]
    float* mass         # scratch, [step + 1, position]


cdef void infer(Lattice* lattice) noexcept nogil
