exec_test_dep = declare_dependency(dependencies: [unit_dep, exec_dep, shared_llvm])

queue_test = executable('queue_test', 'queue_test.c', dependencies: exec_test_dep)
test('queue', queue_test, suite: 'unit', timeout: 240)

transfer_test = executable('transfer_test', 'transfer_test.c', dependencies: exec_test_dep)
foreach isa : ['sse2', 'sse4', 'avx2', 'avx512']
  test('transfer_' + isa, transfer_test, env: {'SCORIA_ISA': isa}, suite: 'unit', timeout: 240)
endforeach
