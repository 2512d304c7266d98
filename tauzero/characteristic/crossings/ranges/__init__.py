"""The range of a search: how far it goes, and where switches and poles cut it."""
