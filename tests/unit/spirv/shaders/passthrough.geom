#version 460
#extension GL_NV_geometry_shader_passthrough : require
#extension GL_NV_viewport_array2 : require

layout(lines) in;

layout(passthrough) in gl_PerVertex { vec4 gl_Position; } gl_in[];
layout(location = 0, passthrough) in vec3 color[];
layout(location = 1) in Mixed { int layer; layout(passthrough) vec2 uv; } mixed[];
layout(viewport_relative) out int gl_Layer;

void main()
{
    gl_Layer = mixed[0].layer;
    gl_ViewportMask[0] = 5;
}
