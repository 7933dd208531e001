name: CI
on: [push, pull_request]
permissions:
  contents: read

jobs:
  list:
    runs-on: ubuntu-latest
    outputs:
      checks: ${{ steps.list.outputs.checks }}
    steps:
      - uses: actions/checkout@v4
      - id: list
        run: echo "checks=$(.ci/run --list | jq -Rnc '[inputs]')" >>"$GITHUB_OUTPUT"

  check:
    name: ${{ matrix.check }}
    needs: list
    strategy:
      fail-fast: false
      matrix:
        check: ${{ fromJSON(needs.list.outputs.checks) }}
    runs-on: ubuntu-latest
    # The checks install Debian 12's packages.
    container: rust:1.95-bookworm
    timeout-minutes: 30
    env:
      # The checkout belongs to the runner's user, and the container runs as root.
      GIT_CONFIG_COUNT: 1
      GIT_CONFIG_KEY_0: safe.directory
      GIT_CONFIG_VALUE_0: '*'
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # .ci/compatibility takes the releases from history
      - if: matrix.check == 'console'
        uses: actions/setup-node@v4
        with:
          node-version: 20 # Debian 12's is too old
      - run: .ci/run ${{ matrix.check }}
