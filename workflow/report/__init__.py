"""The page that a reader opens: its outline, and its template."""
