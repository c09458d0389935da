#version 460

layout(location = 0) in vec4 position;
layout(location = 1) in dvec3 precise_offset;
layout(location = 3) in mat2 rotation;

layout(location = 0, component = 2) out vec2 corners[2];
layout(location = 4, xfb_buffer = 1, xfb_stride = 40) out Captured {
    layout(xfb_offset = 8) int index;
    layout(xfb_offset = 16) dvec2 offset;
} captured;
out float gl_ClipDistance[3];

layout(binding = 0) uniform Camera { layout(row_major) mat4 view; mat3 normal[2]; } camera;
layout(binding = 5) uniform Dynamic { vec4 plane; };
layout(binding = 6) uniform Inline { vec4 tint; };
layout(push_constant) uniform Push { float scales[8]; };

const vec2 triangle[3] = {{-1, -1}, {3, -1}, {-1, 3}};

void main()
{
    gl_Position = inverse(camera.view) * position * scales[gl_InstanceIndex];
    corners[0] = rotation * triangle[gl_VertexIndex];
    corners[1] = refract(normalize(tint.xyz), camera.normal[gl_DrawID][1], 0.7).xy;
    captured.index = findMSB(gl_BaseVertex) + int(packSnorm4x8(position));
    captured.offset = precise_offset.xy * precise_offset.z;
    gl_ClipDistance[1] = dot(plane, position);
}
