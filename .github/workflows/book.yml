# Publishes the book. First choose "GitHub Actions" under Settings > Pages > Source.
name: Book

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: pages  # one at a time, and never cut off halfway

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Install
        run: |
          pip install uv
          uv pip install --system --constraint constraints.txt --editable . --group dev --group book
      - name: Fetch the frames of earlier builds
        uses: actions/cache@v4
        with:
          path: docs/_build/frames
          key: frames-${{ github.sha }}
          restore-keys: frames-  # the build itself finds which lessons have changed
      - name: Build
        run: python docs/book/build.py
      - name: Test what will be published
        run: pytest --dist=loadgroup tests/course/test_book.py
        env:
          BOOK: docs/_build/html
      - uses: actions/upload-pages-artifact@v3
        with:
          path: docs/_build/html

  publish:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.pages.outputs.page_url }}
    steps:
      - id: pages
        uses: actions/deploy-pages@v4
