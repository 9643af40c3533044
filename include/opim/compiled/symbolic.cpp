#include "opim/method/symbolic_impl.hpp"
