"""What problem files and pipeline configs forgive in the way that they are typed."""

_QUOTES = str.maketrans("“”„‘’", '"""\'\'')


def straight_quotes(text: str) -> str:
    """Word processors curl them."""
    return text.translate(_QUOTES)


def as_key(text: str) -> str:
    """In lower case, with underscores and British spelling."""
    return text.lower().replace("-", "_").replace("ization", "isation")


def as_choice(text: str) -> str:
    """In lower case, with hyphens."""
    return text.strip().lower().replace("_", "-")
