"""One model of a document, and its renderers. Nothing here knows a delay equation."""
