"""Prints tables in Markdown."""


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(names: str) -> None:
    print()
    row(names)
    print("|---" + "|--:" * names.count("|") + "|")
