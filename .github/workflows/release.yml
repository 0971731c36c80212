# Pushing a tag such as v0.2.0 publishes a GitHub release with the package's tarball, once CI has passed on that tag.
name: Release

on:
  push:
    tags: ['v[0-9]*']

permissions:
  contents: read

jobs:
  checks:
    uses: ./.github/workflows/ci.yml

  publish:
    needs: checks
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-node@v5
        with:
          node-version: '24'
          package-manager-cache: false
      - name: Refuse a tag that is not the package's version
        run: |
          version=$(node -p "require('./package.json').version")
          if [ "$GITHUB_REF_NAME" != "v$version" ]; then
            echo "The tag is $GITHUB_REF_NAME, but package.json says $version." >&2
            exit 1
          fi
      - run: npm ci
      - run: npm pack
      - run: gh release create "$GITHUB_REF_NAME" ./wtx-*.tgz --verify-tag --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
