foreach name : ['assembler', 'share']
  test(
    name,
    executable(name + '_test', name + '_test.c', dependencies: [unit_dep, geometry_dep]),
    suite: 'unit',
    timeout: 240,
  )
endforeach
