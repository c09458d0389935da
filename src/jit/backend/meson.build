jit_sources += files(
  'backend.c',
  'build.c',
  'code_pages.c',
  'code_record.c',
  'exit_guard.c',
  'llvm_guard.c',
  'llvm_handlers.cpp',
  'loader.c',
  'passes.cpp',
  'relocate.c',
)
