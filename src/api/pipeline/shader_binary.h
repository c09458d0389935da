/*
 * The binary of a shader object: its SPIR-V, entry point, specialization and subgroup size, marked
 * with the build and the instruction set. Machine code depends on state, so it comes from the
 * caches instead.
 */
#pragma once

#include "scoria/abi/stage.h"
#include "scoria/spirv/spirv.h"

size_t shader_binary_bytes(const struct spirv_source *source);
/* `binary` is 16-byte aligned, here and below. */
void shader_binary_write(void *binary, const struct spirv_source *source, enum shader_stage stage);

/*
 * Points the source's words, entry point and specialization into the binary and at `constants`.
 * False if it is damaged, or of another stage, build, instruction set or default subgroup size.
 */
bool shader_binary_read(const void *binary, size_t bytes, enum shader_stage stage,
                        struct spirv_source *source, VkSpecializationInfo *constants);
