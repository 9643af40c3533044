#include "opim/formula/formula_impl.hpp"
#include "opim/perturbation/pia_impl.hpp"
