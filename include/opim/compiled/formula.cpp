#include "opim/formula/formula_impl.hpp"
#include "opim/formula/opia_impl.hpp"
