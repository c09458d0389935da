# Finds Vulkan-Headers, with vk.xml, and SPIRV-Headers. They are taken from the folder that an option
# names; else from the system, if they are new enough there; else from where scripts/install-packages
# unpacks them.
#
# Defines vulkan_headers, vulkan_header_version, vulkan_registry, vk_xml, spirv_headers and
# spirv_grammar_dir.
unpacked_prefix = unpacked_packages / 'headers/usr'
remedy = '''
On Debian, `scripts/install-packages build` gets them. Elsewhere, give the folder of a Vulkan SDK
with -Dvulkan-headers=FOLDER, or those of two checkouts with -Dvulkan-headers and -Dspirv-headers.'''

# The name of a header, and what that has held since 1.4.309.
probes = {
  'Vulkan-Headers': ['vulkan/vulkan_core.h', 'VK_NV_present_metering'],
  'SPIRV-Headers': ['spirv/unified1/spirv.h', 'SpvCapabilityCooperativeVectorNV'],
}
named = {
  'Vulkan-Headers': get_option('vulkan-headers'),
  'SPIRV-Headers': get_option('spirv-headers'),
}
if named['SPIRV-Headers'] == '' and named['Vulkan-Headers'] != ''
  if fs.is_dir(meson.project_source_root() / named['Vulkan-Headers'] / 'include/spirv')
    named += {'SPIRV-Headers': named['Vulkan-Headers']}
  endif
endif

prefixes = {}
header_deps = {}
foreach name, package : {'Vulkan-Headers': 'vulkan', 'SPIRV-Headers': 'SPIRV-Headers'}
  candidates = [meson.project_source_root() / named[name]]
  if named[name] == ''
    system = dependency(package, method: 'pkg-config', required: false)
    includes = system.found() ? system.get_variable('includedir') : '/usr/include'
    candidates = [fs.parent(includes), unpacked_prefix]
  endif
  foreach prefix : candidates
    header = prefix / 'include' / probes[name][0]
    if name in prefixes or not fs.is_file(header)
      continue
    endif
    # fs.read would refuse a sysroot that is inside the build folder.
    if cc.has_header_symbol(header, probes[name][1], args: '-I' + prefix / 'include')
      prefixes += {name: prefix}
      # Naming the compiler's own folder would upset the order in which it searches.
      flags = prefix == '/usr' ? [] : ['-isystem', prefix / 'include']
      header_deps += {name: declare_dependency(compile_args: flags)}
    endif
  endforeach
  if name not in prefixes
    error(
      'Scoria needs @0@ 1.4.309 or newer, and there are none in @1@.'.format(
        name, ' or '.join(candidates)) + remedy,
    )
  endif
  message(name, 'are taken from', prefixes[name])
endforeach

vulkan_headers = header_deps['Vulkan-Headers']
vulkan_header_version = cc.get_define(
  'VK_HEADER_VERSION', prefix: '#include <vulkan/vulkan_core.h>', dependencies: vulkan_headers,
)
vulkan_registry = prefixes['Vulkan-Headers'] / 'share/vulkan/registry'
if not fs.is_dir(vulkan_registry)
  vulkan_registry = prefixes['Vulkan-Headers'] / 'registry'
endif
vk_xml = files(vulkan_registry / 'vk.xml')

spirv_headers = header_deps['SPIRV-Headers']
spirv_grammar_dir = prefixes['SPIRV-Headers'] / 'include/spirv/unified1'
