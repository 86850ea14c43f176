# The link table: for each source word, a small hash table of target words and their link counts.
# Row f is slots[rows[f]:rows[f + 1]], and always has an empty slot.

from libc.stdint cimport uint32_t

from smtkit.core._native cimport NONE, home_slot, word_t

cdef struct Slot:
    word_t word  # NONE if empty; the count is then 0
    float count

cdef enum:
    UNIT_BITS = 30  # expected counts add up in fixed point, so their order cannot matter


cdef inline uint32_t find_slot(const Slot* row, uint32_t n_slots, word_t word) noexcept nogil:
    """The word's slot, or the empty one where it would go."""
    cdef uint32_t slot = home_slot(word, n_slots)
    while (row[slot].word != word) & (row[slot].word != NONE):
        slot = slot + 1 if slot + 1 < n_slots else 0
    return slot
