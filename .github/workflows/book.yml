# Builds the book and publishes it. In the repository's settings, set the source of Pages to "GitHub Actions".
name: Book

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: pages
  cancel-in-progress: false

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - name: Point the launch buttons at this repository, unless book/_config.yml names one
        run: |
          sed -i "s|^  url: \"\"$|  url: $GITHUB_SERVER_URL/$GITHUB_REPOSITORY|" book/_config.yml
      - run: make book ARGS=--fetch
      - uses: actions/upload-pages-artifact@v5
        with:
          path: book/_build/html

  publish:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5
