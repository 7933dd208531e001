name: CI
on: [push, pull_request]
permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    # The checks install Debian 12's packages.
    container: rust:1.95-bookworm
    timeout-minutes: 60
    env:
      # The checkout belongs to the runner's user, and the container runs as root.
      GIT_CONFIG_COUNT: 1
      GIT_CONFIG_KEY_0: safe.directory
      GIT_CONFIG_VALUE_0: '*'
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # .ci/compatibility takes the releases from history
      - run: .ci/run
