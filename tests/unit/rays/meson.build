traversal_test = executable('traversal_test', files('scene.c', 'traversal_test.c'), dependencies: [unit_dep, rays_dep])
foreach isa : host_machine.cpu_family() == 'x86_64' ? ['', 'sse2', 'avx2'] : ['']
  test(
    isa == '' ? 'traversal' : f'traversal, SCORIA_ISA=@isa@',
    traversal_test,
    env: isa == '' ? {} : {'SCORIA_ISA': isa},
    suite: 'unit',
    timeout: 300,
  )
endforeach
