#version 460
#extension GL_ARB_shader_stencil_export : require
#extension GL_EXT_demote_to_helper_invocation : require
#extension GL_EXT_nonuniform_qualifier : require

layout(location = 0) in vec4 uv;
layout(location = 1) flat in int material;
layout(location = 2) noperspective sample in vec2 screen[2];
layout(location = 0, index = 0) out vec4 color;
layout(location = 0, index = 1) out vec4 weight;

layout(binding = 2) uniform sampler2D textures[4];
layout(binding = 2) uniform sampler2DArrayShadow shadow;
layout(binding = 3, r32ui) uniform uimage2D counts;
layout(binding = 4, input_attachment_index = 0) uniform subpassInput previous;

vec4 shade(sampler2D image, inout float alpha)
{
    if (alpha < 0.1)
        discard;
    switch (material) {
    case 0:
        alpha = fwidth(uv.x);
    case 1:
        return textureProj(image, uv, 1.0);
    case 2:
        demote;
        break;
    default:
        return textureGatherOffsets(image, uv.xy, ivec2[](ivec2(0), ivec2(1), ivec2(2), ivec2(3)));
    }
    return textureGradOffset(image, uv.xy, uv.zz, uv.ww, ivec2(1, -1));
}

void main()
{
    float alpha = texture(shadow, uv);
    color = shade(textures[nonuniformEXT(material)], alpha) + subpassLoad(previous);
    weight.xy = interpolateAtOffset(screen[material], gl_SamplePosition);
    weight.zw = textureQueryLod(textures[1], gl_PointCoord) * textureSize(textures[2], 1);
    do
        weight = smoothstep(0, alpha, atanh(weight));
    while (!helperInvocationEXT() && imageAtomicAdd(counts, ivec2(gl_FragCoord.xy), 1) < 4);
    gl_FragStencilRefARB = gl_FrontFacing ? gl_SampleMaskIn[0] : 0;
}
