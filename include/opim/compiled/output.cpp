#include "opim/output/text_impl.hpp"
