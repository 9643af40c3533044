#include "opim/proof/proof_impl.hpp"
