name: CI

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 5 * * 1"  # weekly, on the newest dependencies, before a student meets them
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.13"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - name: Allow the user namespaces that bubblewrap needs
        run: sudo sysctl --ignore -w kernel.apparmor_restrict_unprivileged_userns=0
      - run: bash .ci/run
        env:
          UV_PYTHON: ${{ matrix.python }}
          NEWEST: ${{ github.event_name == 'schedule' && '1' || '' }}
