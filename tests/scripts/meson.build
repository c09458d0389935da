test('cts runner', python, args: files('cts_test.py'), suite: 'scripts', timeout: 120)
test('include rules', python, args: ['-B', files('includes_test.py')], suite: 'scripts')
