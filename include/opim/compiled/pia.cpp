#include "opim/perturbation/pia_impl.hpp"
