name: docs

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: pages

jobs:
  build:
    runs-on: ubuntu-24.04
    env:
      ECGFAST_CACHE: ${{ github.workspace }}/build/data
      ECGFAST_DATA: ${{ github.workspace }}/build/data
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - uses: actions/cache@v6
        with:
          path: build/data
          key: mitdb-ecgiddb
      - run: make .venv/docs
      - name: Fetch the examples' recordings
        run: |
          .venv/bin/ecgfast download mitdb
          .venv/bin/ecgfast download ecgiddb
      - run: make docs
      - uses: actions/upload-pages-artifact@v5
        with:
          path: build/site

  publish:
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      id-token: write
      pages: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - id: deploy
        uses: actions/deploy-pages@v5
