/* The groups of format tests. Each returns how many of its tests failed. */
#pragma once

#include "unit.h"

int run_pack_tests(void);
int run_layout_tests(void);
int run_decode_tests(void);
