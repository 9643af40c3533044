#include "opim/method/pia_impl.hpp"
