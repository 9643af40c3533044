#include "opim/output/code_impl.hpp"
#include "opim/output/plot_impl.hpp"
#include "opim/output/table_impl.hpp"
#include "opim/output/text_impl.hpp"
