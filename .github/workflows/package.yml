name: Package
on:
  workflow_dispatch:
  push: { tags: ["v*"] }

jobs:
  native:
    strategy:
      matrix: { os: [ubuntu-22.04, ubuntu-22.04-arm, windows-latest, macos-latest] }
    runs-on: ${{ matrix.os }}
    env: { GNLCP_PREBUILT: "${{ github.workspace }}/build", MACOSX_DEPLOYMENT_TARGET: "12.0" }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with: { global-json-file: global.json }
      - uses: actions/setup-python@v5
        with: { python-version: "3.11" }
      - run: cmake -S . -B build
      - run: cmake --build build --config Release
      - run: cpack --config build/CPackConfig.cmake -C Release -B dist
      - run: pip wheel --no-deps --wheel-dir dist ./bindings/python
      - uses: actions/upload-artifact@v4
        with: { name: "${{ matrix.os }}", path: "dist/gnlcp-*" }

  nuget:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with: { global-json-file: global.json }
      - run: scripts/package.sh dist nuget tool
      - uses: actions/upload-artifact@v4
        with: { name: nuget, path: "dist/*/*nupkg" }
