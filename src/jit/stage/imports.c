#include "jit/stage/imports.h"

#include "jit/shader/meeting.h"
#include "jit/texture/image_key.h"
#include "scoria/abi/shader_calls.h"
#include "scoria/rays/launch.h"
#include "scoria/rays/traversal.h"
#include "scoria/util/bounds_report.h"
#include "scoria/util/cpu.h"
#include "scoria/util/shader_print.h"
#include "scoria/util/sparse_range.h"

/* Zeros for an attribute at any offset. It is not const, to take no room in the file. */
static uint8_t null_vertex_buffer[UINT16_MAX + VEC4_BYTES];

#define IMPORT(symbol) {#symbol, (const void *)(symbol)}
#define IMPORT_RAY_CALL(name, function) IMPORT(function),

const struct jit_import driver_imports[] = {
    IMPORT(bounds_report),
    IMPORT(bounds_report_vertex),
    IMPORT(clock_nanoseconds),
    IMPORT(decode_written_block),
    IMPORT(find_image_code),
    IMPORT(hold_next_meeting),
    IMPORT(null_vertex_buffer),
    IMPORT(shader_print),
    {"sparse_page_states", (const void *)&sparse_page_states},
    RAY_CALLS(IMPORT_RAY_CALL){0},
};
