# For Python's pre-commit and for prek, which fetch Node and build this package by themselves.
# The first run gives the clone blockbuster's own hooks. Those run before pre-commit hides the unstaged changes.
- id: blockbuster
  name: blockbuster
  description: Sets up the clone, so that the recorded HTTP cassettes follow git.
  entry: blockbuster install-hooks --prepare
  language: node
  always_run: true
  pass_filenames: false
