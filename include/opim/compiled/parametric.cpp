#include "opim/formula/parametric_impl.hpp"
#include "opim/output/parametric_output_impl.hpp"
