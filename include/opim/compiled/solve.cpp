#include "opim/method/branches_impl.hpp"
#include "opim/method/solve_impl.hpp"
