#pragma once

// The one header that a program includes.

#include "opim/dsl/functions.hpp"
#include "opim/method/solve.hpp"

#ifndef OPIM_COMPILED
#include "opim/method/solve_impl.hpp"
#include "opim/problem/validate_impl.hpp"
#include "opim/solution/queries_impl.hpp"
#endif
