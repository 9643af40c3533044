#include "opim/method/formula_impl.hpp"
#include "opim/perturbation/pia_impl.hpp"
