name: CI
on:
  push: {branches: [main]}
  pull_request:
permissions: {contents: read}
jobs:
  ci:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
        with: {fetch-depth: 0} # The tests build the latest release from the history.
      - uses: actions/setup-go@v5
        with: {go-version-file: go.mod}
      # The runner's Chromium has no AppArmor profile, so Ubuntu denies it the user
      # namespaces that its sandbox needs.
      - name: Allow Chromium's sandbox
        run: sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
      - run: .ci/run
