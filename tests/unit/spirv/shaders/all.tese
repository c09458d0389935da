#version 460

layout(quads, fractional_odd_spacing, cw) in;

layout(location = 0) in vec3 blended[];
layout(location = 1) patch in Weights { float weights[4]; } per_patch;
layout(location = 0) out vec3 color;

invariant gl_Position;

void main()
{
    gl_Position = mix(gl_in[0].gl_Position, gl_in[1].gl_Position, gl_TessCoord.x);
    color = vec3(gl_TessLevelInner[0]);
    for (int i = 0; i < gl_PatchVerticesIn; i++)
        color += blended[i] * per_patch.weights[i];
}
