"""Where the closed forms stop being accurate. The limits follow `docs/accuracy.md`.

Each limit has two forms: a `Finding` for a design that is past it, and a `Margin` that keeps an
optimiser inside it.
"""
