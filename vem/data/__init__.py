"""From text and callables to arrays: expressions, fields and selectors."""
