"""Programs written against a release keep working.

`cases` uses the product as such programs do. `record` saves what a release answers, and `test_release` compares the
current code with every recording. Additions pass, and so does new prose. Anything else must be in `corrections`.
"""
