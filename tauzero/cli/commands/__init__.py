"""One module per command: arguments in, one API call, one rendering out."""
