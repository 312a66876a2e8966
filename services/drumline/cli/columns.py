"""Tables as a terminal shows them."""

from collections.abc import Iterator, Sequence


def aligned(rows: Sequence[Sequence[object]], text_columns: int) -> Iterator[str]:
    """Indented lines. The first columns hold text and keep left, and the others keep right."""
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (
            str(cell).ljust(width) if at < text_columns else str(cell).rjust(width)
            for at, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        yield f"  {'  '.join(cells)}".rstrip()
