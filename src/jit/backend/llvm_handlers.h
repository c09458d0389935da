/* The part of llvm_guard.c that only LLVM's C++ interface can do. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/*
 * False if `work` was cut short. Then `reason` has the text of LLVM's fatal error, or is empty if
 * memory ran out.
 */
bool run_with_llvm_handlers(void (*work)(void *context), void *context, char *reason,
                            size_t reason_bytes);

#ifdef __cplusplus
}
#endif
