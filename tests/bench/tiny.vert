#version 450
layout(location = 0) out vec4 color;

void main()
{
    vec2 corner = vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1);
    gl_Position = vec4(corner * 4 - 1, 0, 1);
    color = vec4(0, 1, 0, 1);
}
