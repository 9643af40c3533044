#include "opim/solve/branches_impl.hpp"
#include "opim/solve/eigenvalues_impl.hpp"
#include "opim/solve/solve_impl.hpp"
