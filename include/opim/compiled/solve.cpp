#include "opim/method/solve_impl.hpp"
