#include "opim/perturbation/symbolic_impl.hpp"
