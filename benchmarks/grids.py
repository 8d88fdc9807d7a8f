"""Makes a continent's grid from tied copies of a MATPOWER case."""

import re
from pathlib import Path

Table = list[list[str]]

# The columns that hold a bus's number.
BUS_COLUMNS = {"bus": [0], "gen": [0], "branch": [0, 1], "gencost": []}
TYPE, BASE_VOLTAGE = 1, 9
REFERENCE, GENERATING = "3", "2"
TIES = 3

# A tie's resistance, reactance and charging, with no limit on its flow.
TIE = "0.001 0.01 0 0 0 0 0 0 1 -360 360".split()


def read_table(text: str, name: str) -> Table:
    body = text.split(f"mpc.{name} = [", 1)[1].split("];", 1)[0]
    return [words for line in body.splitlines() if (words := re.sub("%.*", "", line).replace(";", " ").split())]


def tied_copies(source: Path, copies: int) -> str:
    """The copies lie in a ring. Each is tied to the next by three lines, from buses at the highest voltage."""
    text = source.read_text()
    tables = {name: read_table(text, name) for name in BUS_COLUMNS}
    step = max(int(bus[0]) for bus in tables["bus"])
    highest = max(float(bus[BASE_VOLTAGE]) for bus in tables["bus"])
    ends = [int(bus[0]) for bus in tables["bus"] if float(bus[BASE_VOLTAGE]) == highest]
    whole: dict[str, Table] = {name: [] for name in tables}
    for copy in range(copies):
        for name, table in tables.items():
            for row in map(list, table):
                for column in BUS_COLUMNS[name]:
                    row[column] = str(int(row[column]) + copy * step)
                if name == "bus" and copy > 0 and row[TYPE] == REFERENCE:
                    row[TYPE] = GENERATING
                whole[name].append(row)
        for tie in range(TIES):
            bus = ends[tie * len(ends) // TIES]
            whole["branch"].append([str(bus + copy * step), str(bus + (copy + 1) % copies * step), *TIE])
    lines = ["function mpc = tied", "mpc.version = '2';", *re.findall(r"mpc\.baseMVA = .*;", text)]
    for name, table in whole.items():
        lines += [f"mpc.{name} = [", *("\t".join(row) + ";" for row in table), "];"]
    return "\n".join(lines) + "\n"
