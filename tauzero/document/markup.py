from tauzero.document.html import html  # noqa: F401  # ALIAS: use tauzero.document.html
from tauzero.document.markdown import markdown  # noqa: F401  # ALIAS: use tauzero.document.markdown
