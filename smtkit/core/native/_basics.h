// The few things that kernels need and Cython cannot spell portably.
#pragma once
#include <atomic>
#include <cstdint>
#include <cstring>

#if defined(_MSC_VER)
#include <intrin.h>
inline void smt_prefetch(const void*) {}
inline int smt_lowest_bit(uint64_t x) { unsigned long i; _BitScanForward64(&i, x); return i; }
inline int smt_highest_bit(uint64_t x) { unsigned long i; _BitScanReverse64(&i, x); return i; }
#else
// Without the empty statement, GCC takes a function that only prefetches for pure, and drops its calls.
inline void smt_prefetch(const void* p) { __builtin_prefetch(p); __asm__ __volatile__(""); }
inline int smt_lowest_bit(uint64_t x) { return __builtin_ctzll(x); }
inline int smt_highest_bit(uint64_t x) { return 63 - __builtin_clzll(x); }
#endif

// Compiles a function, and all it calls, a second time for AVX2, and picks a version at run time.
#if defined(__x86_64__) && defined(__GNUC__) && !defined(_MSC_VER)
template <void (*function)(void*)>
__attribute__((target("avx2"), flatten)) void smt_with_avx2(void* argument) { function(argument); }
#define SMT_RUN_WIDE(function, argument) \
    (__builtin_cpu_supports("avx2") ? smt_with_avx2<function>(argument) : function(argument))
#else
#define SMT_RUN_WIDE(function, argument) function(argument)
#endif

template <class T> inline void smt_atomic_add(T* cell, T amount) {
    reinterpret_cast<std::atomic<T>*>(cell)->fetch_add(amount, std::memory_order_relaxed);
}

template <class T> inline T smt_load(const void* p) {
    T value;
    std::memcpy(&value, p, sizeof value);
    return value;
}
