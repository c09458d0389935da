test('cts runner', python, args: files('cts_test.py'), suite: 'scripts', timeout: 120)
