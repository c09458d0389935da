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

/*
 * Makes this thread's exit() also spare the static objects that a use under way has itself made.
 * The C library keeps the driver loaded until the thread ends.
 */
void exit_guard_watch_thread(void);
/* Nothing waits for this thread's uses, so none begins once a watched thread has called exit(). */
void exit_guard_mark_background(void);
