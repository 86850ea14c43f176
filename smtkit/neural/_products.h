// Matrix products, whose factors are rounded to bfloat16 and whose sums are floats.
//
// Some processors multiply such numbers twice as fast. A product of two fits a float exactly, and each sum runs
// in one order, so the others get the same result, with or without fused multiply-adds.
#pragma once
#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>

constexpr ptrdiff_t SMT_PANEL = 64;                             // columns of the right matrix that are packed together
constexpr ptrdiff_t SMT_BLOCK_ROWS = 48, SMT_BLOCK_DEPTH = 512;  // of the left matrix, rounded at a time

struct SmtMatrix {
    const float* numbers;
    ptrdiff_t n_rows, n_columns, row_step, column_step;
};

struct SmtProduct {
    SmtMatrix left;
    const uint32_t* panels;
    ptrdiff_t n_columns;
    float* out;
    bool adds;
};

#if defined(__GNUC__)
#define SMT_UNROLLED _Pragma("GCC unroll 8")
#else
#define SMT_UNROLLED
#endif

// Two numbers that follow each other in a sum. The second is in the upper half, and is added first.
inline uint32_t smt_pair(float first, float second) {
    uint32_t low, high;
    std::memcpy(&low, &first, sizeof low);
    std::memcpy(&high, &second, sizeof high);
    return (low + 0x8000) >> 16 | ((high + 0x8000) & 0xFFFF0000);
}

// Calls put(k, j, pair) for the rows 2k and 2k + 1 of each column j, in the order in which they lie in memory.
template <class Put> inline void smt_each_pair(const SmtMatrix m, Put put) {
    const ptrdiff_t n_whole = m.n_rows / 2;
    if (m.row_step == 1) {
        for (ptrdiff_t j = 0; j < m.n_columns; j++) {
            const float* column = m.numbers + j * m.column_step;
            for (ptrdiff_t k = 0; k < n_whole; k++) put(k, j, smt_pair(column[2 * k], column[2 * k + 1]));
        }
    } else {
        for (ptrdiff_t k = 0; k < n_whole; k++) {
            const float *first = m.numbers + 2 * k * m.row_step, *second = first + m.row_step;
            for (ptrdiff_t j = 0; j < m.n_columns; j++) {
                put(k, j, smt_pair(first[j * m.column_step], second[j * m.column_step]));
            }
        }
    }
    for (ptrdiff_t j = 0; m.n_rows % 2 && j < m.n_columns; j++) {
        put(n_whole, j, smt_pair(m.numbers[2 * n_whole * m.row_step + j * m.column_step], 0));
    }
}

// Arithmetic for any processor: the halves of a pair become floats, and take a step each.
template <class FloatVector, class PairVector, int N_VECTORS> struct SmtWidening {
    using Floats = FloatVector;
    using Pairs = PairVector;
    struct Left { uint32_t by_step[2]; };
    static constexpr int STEPS = 2, WIDTH = N_VECTORS;

    static Left left_of(uint32_t pair) { return {{pair & 0xFFFF0000, pair << 16}}; }

    static void add(Floats& sum, const Pairs& pairs, const Left& left, int step) {
        const Pairs bits = step ? pairs << 16 : pairs & 0xFFFF0000;
        Floats right;
        float factor;
        std::memcpy(&right, &bits, sizeof right);
        std::memcpy(&factor, &left.by_step[step], sizeof factor);
#if defined(__clang__)
#pragma clang fp contract(fast)
#endif
        sum = sum + right * factor;
    }
};

// Some rows and columns of the left matrix, rounded, and where their product goes.
template <class Way> struct SmtBlock {
    const typename Way::Left* left;
    ptrdiff_t row_step, pair_step, n_pairs;
    const uint32_t* right;
    float* out;
    ptrdiff_t out_step, n_columns;
    bool adds;
};

// ROWS by WIDTH vectors of the result, which stay in registers.
template <class Way, int ROWS> inline void smt_tile(const SmtBlock<Way>& b, ptrdiff_t row) {
    constexpr int WIDTH = Way::WIDTH;
    const typename Way::Left* left = b.left + row * b.row_step;
    const uint32_t* right = b.right;
    typename Way::Floats sums[ROWS][WIDTH] = {}, stored[ROWS][WIDTH];
    for (ptrdiff_t k = 0; k < b.n_pairs; k++, left += b.pair_step, right += SMT_PANEL) {
        SMT_UNROLLED for (int step = 0; step < Way::STEPS; step++) {
            SMT_UNROLLED for (int i = 0; i < ROWS; i++) {
                SMT_UNROLLED for (int j = 0; j < WIDTH; j++) {
                    Way::add(sums[i][j], reinterpret_cast<const typename Way::Pairs*>(right)[j], left[i * b.row_step], step);
                }
            }
        }
    }
    SMT_UNROLLED for (int i = 0; i < ROWS; i++) {
        SMT_UNROLLED for (int j = 0; j < WIDTH; j++) stored[i][j] = sums[i][j];
    }
    constexpr ptrdiff_t FULL = sizeof stored[0] / sizeof(float);
    for (int i = 0; i < ROWS; i++) {
        float* __restrict out = b.out + (row + i) * b.out_step;
        const float* found = reinterpret_cast<const float*>(stored[i]);
        if (b.n_columns < FULL) {
            for (ptrdiff_t j = 0; j < b.n_columns; j++) out[j] = b.adds ? out[j] + found[j] : found[j];
        } else if (b.adds) {
            for (ptrdiff_t j = 0; j < FULL; j++) out[j] += found[j];
        } else {
            std::memcpy(out, found, sizeof stored[i]);
        }
    }
}

template <class Way> inline void smt_blocks(const SmtProduct p) {
    constexpr ptrdiff_t TILE_COLUMNS = Way::WIDTH * sizeof(typename Way::Floats) / sizeof(float);
    constexpr ptrdiff_t PAIRS = SMT_BLOCK_DEPTH / 2;
    const SmtMatrix& m = p.left;
    alignas(64) typename Way::Left left[SMT_BLOCK_ROWS * PAIRS];
    for (ptrdiff_t start = 0; start < m.n_columns; start += SMT_BLOCK_DEPTH) {
        const ptrdiff_t depth = std::min(SMT_BLOCK_DEPTH, m.n_columns - start);
        for (ptrdiff_t top = 0; top < m.n_rows; top += SMT_BLOCK_ROWS) {
            const ptrdiff_t n_rows = std::min(SMT_BLOCK_ROWS, m.n_rows - top);
            const float* corner = m.numbers + top * m.row_step + start * m.column_step;
            const SmtMatrix transposed{corner, depth, n_rows, m.column_step, m.row_step};
            const ptrdiff_t row_step = m.column_step == 1 ? PAIRS : 1, pair_step = m.column_step == 1 ? 1 : SMT_BLOCK_ROWS;
            smt_each_pair(transposed, [&](ptrdiff_t k, ptrdiff_t i, uint32_t pair) {
                left[i * row_step + k * pair_step] = Way::left_of(pair);
            });
            for (ptrdiff_t column = 0; column < p.n_columns; column += TILE_COLUMNS) {
                const ptrdiff_t panel_row = column / SMT_PANEL * ((m.n_columns + 1) / 2) + start / 2;
                const SmtBlock<Way> block{
                    left, row_step, pair_step, (depth + 1) / 2, p.panels + panel_row * SMT_PANEL + column % SMT_PANEL,
                    p.out + top * p.n_columns + column, p.n_columns, p.n_columns - column, p.adds || start > 0,
                };
                ptrdiff_t row = 0;
                for (; row + 6 <= n_rows; row += 6) smt_tile<Way, 6>(block, row);
                switch (n_rows - row) {
                    case 5: smt_tile<Way, 5>(block, row); break;
                    case 4: smt_tile<Way, 4>(block, row); break;
                    case 3: smt_tile<Way, 3>(block, row); break;
                    case 2: smt_tile<Way, 2>(block, row); break;
                    case 1: smt_tile<Way, 1>(block, row); break;
                }
            }
        }
    }
}

// Panels hold SMT_PANEL columns each, a pair of rows after another, padded with zeros. They start on a cache line.
inline void smt_fill_panels(const SmtMatrix m, uint32_t* panels) {
    constexpr ptrdiff_t ROWS = 128;  // that are turned at a time, where the columns lie back to back
    const ptrdiff_t size = SMT_PANEL * ((m.n_rows + 1) / 2);
    for (ptrdiff_t first = 0; first < m.n_columns; first += SMT_PANEL, panels += size) {
        const ptrdiff_t n = std::min(SMT_PANEL, m.n_columns - first);
        if (n < SMT_PANEL) std::fill_n(panels, size, 0);
        for (ptrdiff_t top = 0; top < m.n_rows; top += ROWS) {
            const float* corner = m.numbers + top * m.row_step + first * m.column_step;
            uint32_t* out = panels + top / 2 * SMT_PANEL;
            smt_each_pair(
                {corner, std::min(ROWS, m.n_rows - top), n, m.row_step, m.column_step},
                [out](ptrdiff_t k, ptrdiff_t j, uint32_t pair) { out[k * SMT_PANEL + j] = pair; }
            );
        }
    }
}

#if defined(__GNUC__)
#define SMT_VECTORS(n) \
    typedef float smt_floats##n __attribute__((vector_size(4 * n))); \
    typedef uint32_t smt_pairs##n __attribute__((vector_size(4 * n)));
SMT_VECTORS(4) SMT_VECTORS(8) SMT_VECTORS(16)
#if defined(__clang__)
#define SMT_KERNEL __attribute__((flatten)) inline void
#else
#define SMT_KERNEL __attribute__((flatten, optimize("fp-contract=fast"))) inline void
#endif
#endif

#if defined(__x86_64__) && defined(__GNUC__) && !defined(_MSC_VER)
#if __GNUC__ >= 11 || __clang_major__ >= 16
#include <immintrin.h>
#define SMT_HAS_PAIRED

struct SmtPaired {
    using Floats = smt_floats16;
    using Pairs = smt_pairs16;
    using Left = uint32_t;
    static constexpr int STEPS = 1, WIDTH = 4;

    static Left left_of(uint32_t pair) { return pair; }

    __attribute__((target("avx512f,avx512bf16"))) static void add(Floats& sum, const Pairs& pairs, const Left& left, int) {
        sum = _mm512_dpbf16_ps(sum, (__m512bh)pairs, (__m512bh)_mm512_set1_epi32(left));
    }
};

__attribute__((target("avx512f,avx512bf16"))) SMT_KERNEL smt_multiply_paired(const SmtProduct& p) {
    smt_blocks<SmtPaired>(p);
}
#endif
__attribute__((target("avx512f"))) SMT_KERNEL smt_multiply_avx512(const SmtProduct& p) {
    smt_blocks<SmtWidening<smt_floats16, smt_pairs16, 4>>(p);
}
__attribute__((target("avx2,fma"))) SMT_KERNEL smt_multiply_avx2(const SmtProduct& p) {
    smt_blocks<SmtWidening<smt_floats8, smt_pairs8, 2>>(p);
}
inline void smt_multiply(const SmtProduct& p) {
#if defined(SMT_HAS_PAIRED)  // Intel's processors gain nothing by it
    if (__builtin_cpu_supports("avx512bf16") && __builtin_cpu_is("amd")) return smt_multiply_paired(p);
#endif
    if (__builtin_cpu_supports("avx512f")) return smt_multiply_avx512(p);
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return smt_multiply_avx2(p);
    smt_blocks<SmtWidening<smt_floats4, smt_pairs4, 2>>(p);
}
__attribute__((target("avx2"))) SMT_KERNEL smt_pack_avx2(const SmtMatrix& m, uint32_t* panels) {
    smt_fill_panels(m, panels);
}
inline void smt_pack(const SmtMatrix& m, uint32_t* panels) {
    __builtin_cpu_supports("avx2") ? smt_pack_avx2(m, panels) : smt_fill_panels(m, panels);
}
#else
#if defined(__GNUC__)
SMT_KERNEL smt_multiply(const SmtProduct& p) { smt_blocks<SmtWidening<smt_floats4, smt_pairs4, 4>>(p); }
#else
inline void smt_multiply(const SmtProduct& p) { smt_blocks<SmtWidening<float, uint32_t, 8>>(p); }
#endif
inline void smt_pack(const SmtMatrix& m, uint32_t* panels) { smt_fill_panels(m, panels); }
#endif
