name: CI
on:
  push:
    branches: [main]
  pull_request:
permissions:
  contents: read
jobs:
  test:
    runs-on: ubuntu-latest
    # .ci/run installs Debian's packages, as root.
    container:
      image: node:26-bookworm
      options: --init --shm-size 1g
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v6
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      # The real files that some tests read are not ours to publish. This variable is the address of a .tar.gz of them.
      - if: vars.SHARED_DATA_URL != ''
        env:
          ADDRESS: ${{ vars.SHARED_DATA_URL }}
        run: mkdir ../shared && curl -fsSL "$ADDRESS" | tar -xz -C ../shared
      - run: bash .ci/run
        env:
          BATCHMILL_WITHOUT_SHARED: ${{ vars.SHARED_DATA_URL == '' && '1' || '' }}
