#version 460
#extension GL_KHR_cooperative_matrix : require
#extension GL_KHR_memory_scope_semantics : require
#extension GL_KHR_shader_subgroup_arithmetic : require
#extension GL_KHR_shader_subgroup_ballot : require
#extension GL_EXT_control_flow_attributes : require
#extension GL_EXT_shader_explicit_arithmetic_types : require
layout(local_size_x = 64) in;
layout(binding = 1) buffer Numbers { uint stride; uvec4 words[]; };
shared f16vec2 tile[512];
void main() {
    coopmat<float16_t, gl_ScopeSubgroup, 16, 16, gl_MatrixUseA> a;
    coopmat<float16_t, gl_ScopeSubgroup, 16, 16, gl_MatrixUseB> b;
    coopmat<float, gl_ScopeSubgroup, 16, 16, gl_MatrixUseAccumulator> sums[2];
    [[unroll]] for (int i = 0; i < 2; i++) {
        coopMatLoad(a, tile, gl_SubgroupID * 8, 16, gl_CooperativeMatrixLayoutRowMajor);
        coopMatLoad(b, tile, i, 16, gl_CooperativeMatrixLayoutColumnMajor);
        sums[i] = coopMatMulAdd(-a, b, coopmat<float, gl_ScopeSubgroup, 16, 16, gl_MatrixUseAccumulator>(1));
    }
    sums[0][stride % sums[0].length()] = subgroupAdd(1.0) + subgroupBallot(stride > 2).y;
    coopMatStore(sums[0] / sums[1], words, 0, stride, gl_CooperativeMatrixLayoutColumnMajor);

    coopmat<int8_t, gl_ScopeSubgroup, 8, 32, gl_MatrixUseA> x;
    coopmat<uint8_t, gl_ScopeSubgroup, 32, 16, gl_MatrixUseB> y;
    coopmat<int, gl_ScopeSubgroup, 8, 16, gl_MatrixUseAccumulator> z;
    coopMatLoad(x, words, 64, 2, gl_CooperativeMatrixLayoutRowMajor);
    coopMatLoad(y, words, 128, 2, gl_CooperativeMatrixLayoutColumnMajor);
    coopMatStore(coopMatMulAdd(x, y, z) * 3, words, 256, 4, gl_CooperativeMatrixLayoutRowMajor);
}
