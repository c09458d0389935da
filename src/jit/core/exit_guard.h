/*
 * exit() destroys LLVM's static objects while other threads still run, and before the exit handlers
 * that the program registered earlier, which may call Vulkan. Every use of LLVM is therefore put
 * between these two calls: exit() waits for the uses that have begun, and no more begin.
 */
#pragma once

#include <stdbool.h>

/* False once the process is exiting. Only a call that returned true is followed by the other. */
bool exit_guard_enter(void);
void exit_guard_leave(void);
