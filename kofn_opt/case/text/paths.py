"""Where a key stands in a document, and how it is spelt."""

KeyPath = tuple[str | int, ...]


def folded(key: str) -> str:
    """A key without the differences that carry no meaning: letter case, and hyphens or spaces for `_`."""
    return "_".join(key.lower().replace("-", " ").split())
