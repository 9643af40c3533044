#pragma once

// The library, with `prove`. It needs Arb, which is part of FLINT from 3.0.

#include "opim/opim.hpp"
#include "opim/proof/proof.hpp"

#ifndef OPIM_COMPILED
#include "opim/proof/proof_impl.hpp"
#endif
