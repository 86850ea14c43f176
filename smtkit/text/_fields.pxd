# Splitting, parsing and printing the fields of text lines.

from libc.math cimport fabs, floor, isfinite, log2, nearbyint
from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memchr

from smtkit.core._buffer cimport Buffer, put_byte, put_bytes

cdef extern from *:
    """
    #include <cmath>
    // 10^k for k from -64 to 63.
    static inline double smt_power_of_ten(int k) {
        static const struct Table {
            double at[128];
            Table() { for (int i = 0; i < 128; i++) at[i] = std::pow(10.0, i - 64); }
        } table;
        return k >= -64 && k < 64 ? table.at[k + 64] : std::pow(10.0, k);
    }
    """
    double power_of_ten "smt_power_of_ten"(int exponent) noexcept nogil

cdef struct Text:
    const char* start
    const char* end


cdef inline Text text_of(bytes data) noexcept:
    cdef const char* start = data
    return Text(start, start + len(data))


cdef inline str decoded(Text text):
    return text.start[:text.end - text.start].decode("utf-8", "replace")


cdef inline bint is_separator(char byte) noexcept nogil:
    """Space, tab, LF, VT, FF, CR and NUL: what ends a word in Moses' or KenLM's files."""
    return <uint8_t>byte <= 32 and (0x100003E01ULL >> <uint8_t>byte) & 1


cdef inline bint next_line(Text* rest, Text* line) noexcept nogil:
    if rest.start >= rest.end:
        return False
    line.start = rest.start
    line.end = <const char*>memchr(rest.start, c"\n", rest.end - rest.start)
    if line.end == NULL:
        line.end = rest.end
    rest.start = line.end + 1
    return True


cdef inline bint next_word(Text* rest, Text* word) noexcept nogil:
    cdef const char* at = rest.start
    while at < rest.end and is_separator(at[0]):
        at += 1
    word.start = at
    while at < rest.end and not is_separator(at[0]):
        at += 1
    word.end = rest.start = at
    return word.end > word.start


cdef inline bint is_digit(const Text* rest) noexcept nogil:
    return rest.start < rest.end and c"0" <= rest.start[0] <= c"9"


cdef inline bint take_byte(Text* rest, char byte) noexcept nogil:
    if rest.start < rest.end and rest.start[0] == byte:
        rest.start += 1
        return True
    return False


cdef inline int take_index(Text* rest) noexcept nogil:
    """A whole number below a billion, or -1."""
    cdef int value = 0
    if not is_digit(rest):
        return -1
    while is_digit(rest):
        if value >= 100000000:
            return -1
        value = 10 * value + rest.start[0] - c"0"
        rest.start += 1
    return value


cdef inline bint parse_link(Text word, int* source, int* target) noexcept nogil:
    source[0] = take_index(&word)
    target[0] = take_index(&word) if take_byte(&word, c"-") else -1
    return source[0] >= 0 and target[0] >= 0 and word.start == word.end


cdef inline bint take_minus(Text* rest) noexcept nogil:
    return not take_byte(rest, c"+") and take_byte(rest, c"-")


cdef inline bint parse_number(Text word, double* value) noexcept nogil:
    """A finite decimal number, whatever the locale."""
    cdef bint negative = take_minus(&word), fraction = False, seen = False, down
    cdef double digits = 0
    cdef int exponent = 0, written
    while True:
        if is_digit(&word):
            digits = 10 * digits + (word.start[0] - c"0")
            exponent -= fraction
            word.start += 1
            seen = True
        elif not fraction and take_byte(&word, c"."):
            fraction = True
        else:
            break
    if take_byte(&word, c"e") or take_byte(&word, c"E"):
        down = take_minus(&word)
        written = take_index(&word)
        if written < 0:
            return False
        exponent += -written if down else written
    digits = digits / power_of_ten(-exponent) if exponent < 0 else digits * power_of_ten(exponent)
    value[0] = -digits if negative else digits
    return seen and word.start == word.end and isfinite(digits)


cdef inline void put_integer(Buffer* out, uint64_t value) noexcept nogil:
    cdef char digits[20]
    cdef int at = 20
    while at == 20 or value:
        at -= 1
        digits[at] = c"0" + value % 10
        value //= 10
    put_bytes(out, digits + at, 20 - at)


cdef inline void put_number(Buffer* out, double value, int precision) noexcept nogil:
    """Writes a finite number as C's %.{precision}g does, in at most precision + 8 bytes."""
    cdef char digits[16]
    cdef int exponent, n = precision, point, i
    cdef uint64_t scaled
    if value == 0:
        put_byte(out, c"0")
        return
    if value < 0:
        put_byte(out, c"-")
    value = fabs(value)
    exponent = <int>floor(log2(value) * 0.30102999566398120)
    scaled = <uint64_t>nearbyint(value * power_of_ten(precision - 1 - exponent))
    if scaled >= <uint64_t>power_of_ten(precision):
        exponent += 1
        scaled = <uint64_t>nearbyint(value * power_of_ten(precision - 1 - exponent))
    for i in range(precision - 1, -1, -1):
        digits[i] = c"0" + scaled % 10
        scaled //= 10
    while n > 1 and digits[n - 1] == c"0":
        n -= 1
    point = exponent + 1 if -4 <= exponent < precision else 1
    if point <= 0:
        put_bytes(out, b"0.000", 2 - point)
    for i in range(max(n, point)):
        if i == point and i > 0:
            put_byte(out, c".")
        put_byte(out, digits[i])
    if not -4 <= exponent < precision:
        put_bytes(out, b"e-0" if exponent < 0 else b"e+0", 3 if -10 < exponent < 10 else 2)
        put_integer(out, -exponent if exponent < 0 else exponent)
