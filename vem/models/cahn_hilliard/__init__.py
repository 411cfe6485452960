"""Phase separation by the Cahn–Hilliard equation. Its linear parts are the scalar model's."""
