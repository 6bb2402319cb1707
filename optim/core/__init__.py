"""The machinery of a search: what may vary, what is asked, and how it is improved."""
