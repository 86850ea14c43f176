# An aligned pair as a sequence of translation and reordering steps, after Guta et al. (2015).
#
# Target words go in order, each with the source words that it is the first to cover. A jump precedes a
# word whose source does not follow the last one covered. Unlinked source words follow their left
# neighbour. A step is a hash, so that a phrase can be spelt out without a table.

from libc.stdint cimport uint8_t, uint64_t
from libcpp.vector cimport vector

from smtkit.text._fields cimport Text

cdef enum:  # jumps, which are their own hashes
    NO_JUMP
    RESUME     # forward over covered words only
    STEP_OVER  # forward over one word
    FORWARD
    STEP_BACK  # to the word before the last one
    BACKWARD
    N_JUMPS

cdef enum:
    UNLINKED_SOURCE = 8
    UNLINKED_TARGET = 9
    CONTINUED = 10
    NAME_SIZE = 11

cdef struct Operations:
    # Given: a code for each word, and the links as target * source length + source, in any order.
    vector[uint64_t] source
    vector[uint64_t] target
    vector[uint64_t] links
    # Found. The jump into the first linked source word depends on the context, and is left out.
    vector[uint64_t] steps
    vector[uint8_t] state  # of each source word: 0 unlinked, 1 waiting, 2 covered
    int entry              # the position of that word, or of the first if none is linked
    int entry_step         # the step that the jump would precede
    int exit               # one past the source word covered last
    int n_jumps
    int n_dropped          # unlinked source words
    int n_inserted         # unlinked target words


cdef inline int jump_between(int cursor, int position, bint over_covered) noexcept nogil:
    if position > cursor:
        return RESUME if over_covered else STEP_OVER if position == cursor + 1 else FORWARD
    return NO_JUMP if position == cursor else STEP_BACK if position == cursor - 2 else BACKWARD


cdef inline Text step_name(uint64_t step, char* letters) noexcept nogil:
    """The step as a word of its language model."""
    cdef int k
    for k in range(NAME_SIZE):
        letters[k] = 63 + (step >> 6 * k & 63)
    return Text(letters, letters + NAME_SIZE)


cdef int list_operations(Operations* out) except -1 nogil
