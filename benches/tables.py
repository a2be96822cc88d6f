"""Prints measurements as Markdown."""

from collections.abc import Mapping, Sequence

# One figure, or one for each size.
Cell = float | Sequence[float]


def figures(cell: Cell) -> str:
    if isinstance(cell, Sequence):
        return " / ".join(map(figures, cell))
    return f"{cell:,.0f}" if cell >= 100 else f"{cell:#.3g}"


def table(header: Sequence[str], rows: Mapping[str, Sequence[Cell]]) -> None:
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for name, cells in rows.items():
        print(f"| {name} | {' | '.join(map(figures, cells))} |", flush=True)
