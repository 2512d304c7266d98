"""From the bytes of a `.dde` file to statements."""
