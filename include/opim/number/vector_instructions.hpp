#pragma once

// Kernels are written once, in portable code. On x86-64 the compiler also makes a copy of each with AVX2 and fused
// multiply-add, and the processor decides at run time which one runs.

#include <concepts>

namespace opim::detail {

#if defined(__x86_64__) && defined(__GNUC__)
template <std::invocable Kernel>
[[gnu::target("avx2,fma"), gnu::flatten]] void with_avx2(const Kernel& kernel) {
    kernel();
}
#endif

/// All that the kernel calls is compiled into it, so its rare paths should be `noinline`.
template <std::invocable Kernel>
void with_vector_instructions(const Kernel& kernel) {
#if defined(__x86_64__) && defined(__GNUC__)
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return with_avx2(kernel);
#endif
    kernel();
}

}  // namespace opim::detail
