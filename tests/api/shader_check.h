/* Shaders that check their own results, for the tests of shader features. */
#pragma once

#include "support/api_test.h"

/*
 * CHECK records the line of a condition that is false, and DONE counts the invocation. OPAQUE(x) is
 * x, but neither constant nor uniform to the compiler. The report is binding 0.
 */
#define CHECK_PRELUDE                                                                 \
    "#extension GL_EXT_shader_explicit_arithmetic_types : enable\n"                   \
    "#extension GL_KHR_shader_subgroup_basic : enable\n"                              \
    "#define REPORT layout(binding = 0) buffer Report { uint failed_line, finished; " \
    "bool lies[16]; };\n"                                                             \
    "#define CHECK(condition) if (!(condition)) atomicMax(failed_line, __LINE__)\n"   \
    "#define DONE atomicAdd(finished, 1)\n"                                           \
    "#define OPAQUE(x) (lies[gl_SubgroupInvocationID % 16] ? (x) - (x) : (x))\n"

struct report {
    uint32_t failed_line, finished;
    uint32_t lies[16];
};

static inline const struct buffer *report_create(struct gpu *gpu)
{
    return buffer_create(gpu, sizeof(struct report), &(struct report){0});
}

static inline void assert_report(const struct buffer *buffer, uint32_t invocations)
{
    const struct report *report = (const struct report *)buffer->words;
    if (report->failed_line)
        fail_msg("the check on line %u of the shader failed", report->failed_line);
    assert_int_equal(report->finished, invocations);
}

/* Runs one workgroup. The info leaves its prelude and binding 0 empty. */
static inline void check_workgroup(struct gpu *gpu, struct compute_info info, uint32_t invocations)
{
    const struct buffer *report = report_create(gpu);
    info.prelude = CHECK_PRELUDE;
    info.bindings[0] = storage_buffer(report);
    dispatch(gpu, &info, 1);
    assert_report(report, invocations);
}
