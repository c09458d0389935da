/*
 * Running out of memory inside C++ libraries. LLVM and SPIRV-Tools are built without exceptions, so
 * a failed `new` passes through their frames without running a destructor: what they had allocated
 * leaks, and what they were changing must never be used again. So look for room first.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Whether the process's limits and the kernel's accounting allow `bytes` more at this moment. */
bool memory_has_room(size_t bytes);
/* False if std::bad_alloc cut `work` short. */
bool run_catching_bad_alloc(void (*work)(void *context), void *context);

#ifdef __cplusplus
}
#endif
