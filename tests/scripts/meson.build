test('cts runner', python, args: files('cts_test.py'), suite: 'scripts', timeout: 120)
test('include rules', python, args: ['-B', files('includes_test.py')], suite: 'scripts')
test('ggml timings', python, args: ['-B', files('compute_bench_test.py')], suite: 'scripts')
