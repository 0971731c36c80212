name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

jobs:
  quick:
    name: Quick tests on ${{ matrix.os }}, Node ${{ matrix.node }}
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, macos-15]
        node: ['20.19', '24']
    runs-on: ${{ matrix.os }}
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-node@v5
        with:
          node-version: ${{ matrix.node }}
          cache: npm
      - run: npm ci
      - run: npm test

  # The checks of .ci/run. That script also needs the services' schemas, which are not in this repository, so the tests
  # that compare against them are skipped here. See "Outside schemas" in docs/contributing.md.
  full:
    name: Slow tests, lint, types and installs
    runs-on: ubuntu-24.04
    timeout-minutes: 75
    steps:
      - uses: actions/checkout@v5
        with:
          # The upgrade tests build each release from the history.
          fetch-depth: 0
          persist-credentials: false
      - uses: actions/setup-node@v5
        with:
          node-version: '20'
          cache: npm
      - uses: mamba-org/setup-micromamba@v2
      - name: Let bubblewrap make user namespaces, for the sandbox's tests
        run: sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0
      - run: npm ci
      - run: npm run format:check && npm run typecheck && npm run lint
      - run: .ci/try-install
      - name: Run the slow tests with the real programs
        shell: bash
        run: |
          source .ci/tools
          install_system_packages
          use_test_tools
          npm run test:slow
