"""The syntax tree that every input format is read into, its names, and its printers."""
