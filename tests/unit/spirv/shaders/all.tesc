#version 460

layout(vertices = 4) out;

layout(location = 0) in vec3 colors[][2];
layout(location = 0) out vec3 blended[];
layout(location = 1) patch out Weights { float weights[4]; } per_patch;

void main()
{
    gl_out[gl_InvocationID].gl_Position = gl_in[gl_InvocationID % gl_PatchVerticesIn].gl_Position;
    blended[gl_InvocationID] = colors[gl_InvocationID][gl_PrimitiveID & 1];
    barrier();
    per_patch.weights[gl_InvocationID] = length(blended[3 - gl_InvocationID]);
    gl_TessLevelOuter[gl_InvocationID] = 8;
    gl_TessLevelInner[0] = 4;
}
