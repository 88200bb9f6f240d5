"""Markdown tables, printed row by row."""


def row(*cells: object) -> None:
    texts = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print(f"| {' | '.join(texts)} |", flush=True)


def table(*header: object) -> None:
    print()
    row(*header)
    row(*["---"] * len(header))
