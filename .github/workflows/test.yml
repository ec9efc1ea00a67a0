name: Test
on: [push, pull_request]

jobs:
  linux:
    runs-on: ubuntu-latest
    container: debian:12
    steps:
      - run: apt-get update -qq && apt-get install -qq git curl libicu72
      - uses: actions/checkout@v4
        with: { fetch-depth: 0 }
      - uses: actions/setup-dotnet@v4
        with: { global-json-file: global.json }
      - run: git config --global safe.directory '*' && .ci/run

  others:
    strategy:
      matrix: { os: [windows-latest, macos-latest] }
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with: { global-json-file: global.json }
      - uses: actions/setup-python@v5
        with: { python-version: "3.13" }
      - run: dotnet test tests/GnlcpFast.Tests
      - run: pip install ./bindings/python scipy pytest
      - run: python -m pytest tests/python/test_trace.py tests/python/test_sparse.py tests/python/test_search.py tests/python/test_equations.py
