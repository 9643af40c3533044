#include "opim/method/formula_impl.hpp"
#include "opim/method/pia_impl.hpp"
