#include "opim/problem/validate_impl.hpp"
#include "opim/solution/queries_impl.hpp"
