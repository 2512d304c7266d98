"""One module or package for each command, which composes the layers below into a result."""
