#pragma once

// Entry points are declared in light headers and defined in the *_impl.hpp beside them. The target opim::opim
// defines OPIM_COMPILED and builds those definitions once; without it they are inline.
#ifdef OPIM_COMPILED
#define OPIM_ENTRY
#else
#define OPIM_ENTRY inline
#endif

#if defined(__FAST_MATH__) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__ > 0)
#error "opim: -ffast-math removes the solver's tests for NaN and infinity; drop it, or link the target opim::opim"
#endif
