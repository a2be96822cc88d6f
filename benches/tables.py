"""Prints measurements as Markdown."""

from collections.abc import Iterable, Mapping, Sequence

verdicts: list[str] = []


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}"


def figures(values: Iterable[float]) -> str:
    return " / ".join(map(figure, values))


def table(header: Sequence[str], rows: Mapping[str, Sequence[float]]) -> None:
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for name, values in rows.items():
        print(f"| {name} | {' | '.join(map(figure, values))} |", flush=True)


def judge(what: str, ratios: Sequence[float], target: str, met: bool) -> None:
    verdicts.append(f"| {what} | {figures(ratios)} | {target} | {'met' if met else '**missed**'} |")


def at_most(what: str, ratios: Sequence[float], limit: float) -> None:
    judge(what, ratios, f"≤ {limit}", max(ratios) <= limit)


def at_least(what: str, ratios: Sequence[float], limit: float) -> None:
    judge(what, ratios, f"≥ {limit}", min(ratios) >= limit)
