cimport cython
from libc.stdint cimport uint8_t, uint32_t

cdef enum:
    BLOCK_BITS = 12


@cython.final
cdef class Guard:
    """A mapped array whose blocks are checked against their checksums on first use.

    A kernel asks `intact` before it reads, and takes a refusal as "nothing stored here".
    Its Python caller then runs `raise_if_damaged`.
    """
    cdef const uint8_t* data
    cdef size_t size
    cdef const uint32_t* checksums  # NULL for an array built in memory
    cdef uint8_t* verified          # a flag for each block
    cdef bint complete              # every block is verified
    cdef bint damaged
    cdef readonly object array
    cdef object _checksums, _path

    cdef bint verify(self, size_t offset, size_t size) noexcept nogil


cdef inline bint intact(Guard guard, size_t offset, size_t size) noexcept nogil:
    """Whether the bytes may be read. The offset lies in the array; the end may overshoot by a block."""
    if guard.complete:
        return True
    if size <= 1 << BLOCK_BITS and (
        guard.verified[offset >> BLOCK_BITS] & guard.verified[(offset + size) >> BLOCK_BITS]
    ):
        return True
    return guard.verify(offset, size)
