name: CI
on:
  push: {branches: [main]}
  pull_request:
permissions: {contents: read}
jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
        with: {fetch-depth: 0} # The tests build the latest release from the history.
      - uses: actions/setup-go@v5
        with: {go-version-file: go.mod}
      - run: .ci/run
