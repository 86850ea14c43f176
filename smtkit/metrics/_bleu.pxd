from libc.math cimport exp, log
from libc.stdint cimport int64_t

cdef enum:
    ORDER = 4
    N_STATISTICS = 9  # matches and total for each order, then the reference length


cdef inline double bleu_of(const int64_t* statistics) noexcept nogil:
    """Corpus BLEU from 0 to 1, over the orders that the text is long enough for.

    An order without a match counts a tenth of one, so that tuning can find its way from zero.
    """
    cdef double product = 1
    cdef int n = 0
    if statistics[0] == 0:
        return 0
    while n < ORDER and statistics[2 * n + 1]:
        product *= max(<double>statistics[2 * n], 0.1) / statistics[2 * n + 1]
        n += 1
    return exp(log(product) / n + min(0, 1 - <double>statistics[8] / statistics[1]))
