#pragma once

// The one header that a program includes.

#include "opim/dsl/functions.hpp"
#include "opim/dsl/tables.hpp"
#include "opim/formula/formula.hpp"
#include "opim/formula/opia.hpp"
#include "opim/number/scoped_precision.hpp"
#include "opim/output/code.hpp"
#include "opim/output/diagram.hpp"
#include "opim/output/parametric_output.hpp"
#include "opim/output/progress_line.hpp"
#include "opim/output/text.hpp"
#include "opim/perturbation/pia.hpp"
#include "opim/perturbation/symbolic.hpp"
#include "opim/solve/branches.hpp"
#include "opim/solve/eigenvalues.hpp"
#include "opim/solve/solve.hpp"

#ifndef OPIM_COMPILED
#include "opim/dsl/tables_impl.hpp"
#include "opim/formula/formula_impl.hpp"
#include "opim/formula/opia_impl.hpp"
#include "opim/formula/parametric_impl.hpp"
#include "opim/output/code_impl.hpp"
#include "opim/output/parametric_output_impl.hpp"
#include "opim/output/plot_impl.hpp"
#include "opim/output/table_impl.hpp"
#include "opim/output/text_impl.hpp"
#include "opim/perturbation/pia_impl.hpp"
#include "opim/perturbation/symbolic_impl.hpp"
#include "opim/problem/validate_impl.hpp"
#include "opim/solution/queries_impl.hpp"
#include "opim/solve/branches_impl.hpp"
#include "opim/solve/eigenvalues_impl.hpp"
#include "opim/solve/solve_impl.hpp"
#endif
