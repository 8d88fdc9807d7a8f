"""A command's JSON as Python's objects."""

import json
import math
from typing import Any

import numpy as np

# A list with this key holds buses' numbers, if it holds numbers.
_WHOLE_NUMBERS = "buses"

_FRAME_STYLE = "width:100%;height:720px;border:0;resize:vertical"


class Record(dict[str, Any]):
    """A JSON object, whose keys are attributes too. pandas.DataFrame takes a list of them as it is."""

    def __getattribute__(self, name: str) -> Any:
        """A key comes before a method: a counterexample has "values"."""
        return self[name] if name in self else super().__getattribute__(name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]


class Reported(Record):
    """A result with the page that --report writes, which a notebook shows."""

    html: str | None = None

    def __repr__(self) -> str:
        figures = (f"{key}={value!r}" for key, value in self.items() if isinstance(value, (str, int, float)))
        return f"{type(self).__name__}({', '.join(figures)}, ...)"

    def _repr_html_(self) -> str | None:
        """The frame keeps the page's style from the notebook."""
        if self.html is None:
            return None
        page = self.html.replace("&", "&amp;").replace('"', "&quot;")
        return f'<iframe sandbox title="TreeIpm report" style="{_FRAME_STYLE}" srcdoc="{page}"></iframe>'


def parse(text: str) -> Record:
    """Lists of numbers become arrays, with NaN for null. Real and imaginary parts become complex."""
    record: Record = json.loads(text, object_hook=_from_object)
    return record


def _from_object(fields: dict[str, Any]) -> Any:
    if fields.keys() != {"real", "imaginary"}:
        return Record({key: _from_list(key, value) if type(value) is list else value for key, value in fields.items()})
    values = np.array(fields["real"], dtype=float) + 1j * np.array(fields["imaginary"], dtype=float)
    return complex(values) if values.ndim == 0 else values.reshape(math.isqrt(values.size), -1)


def _from_list(key: str, items: list[Any]) -> Any:
    if not items or isinstance(items[0], (str, Record)):
        return items
    return np.array(items, dtype=int if key == _WHOLE_NUMBERS else float)
