"""Tell the rows at the foot of a table that sum it up from those that belong to it."""

import math
import re
from collections.abc import Sequence
from itertools import zip_longest

from audiohelix.tables.numbers import rough_value

_MOST_ROWS = 6
_WORD = re.compile(
    r"(grand |sub)?(totals?|sum|mean|average|median|count|summe|gesamt|totale?|totaal"
    r"|suma|somme|合計|合计|итого)(\W.*)?",
    re.IGNORECASE,
)


def rows_of_totals(rows: Sequence[Sequence[str]]) -> int:
    """How many of the last rows are totals, means and their like."""
    count = 0
    while count < min(_MOST_ROWS, len(rows) - 1) and _may_sum_up(rows[-1 - count], rows[0]):
        count += 1
    # The last event can look like one too, so what stands above each is tried in turn.
    return next((n for n in range(count, 0, -1) if all(_sums_up(row, rows[:-n]) for row in rows[-n:])), 0)


def _may_sum_up(row: Sequence[str], first: Sequence[str]) -> bool:
    """A quick test. An ordinary row has numbers and text where the first has them."""
    texts = [(cell, top) for cell, top in zip_longest(row, first, fillvalue="") if rough_value(cell) is None]
    return any(cell != top for cell, top in texts)


def _sums_up(row: Sequence[str], above: Sequence[Sequence[str]]) -> bool:
    """A spoken word may be "total", so the word alone is not enough."""
    words = [cell for cell in row if cell and rough_value(cell) is None]
    is_called_so = any(_WORD.fullmatch(word) for word in words)
    if not is_called_so and (len(above) < 3 or any(set(words) & set(each) for each in above)):
        return False
    has_gap, sums, numbers = False, [], 0
    for column, top in enumerate(above[0]):
        if rough_value(top) is None:
            continue
        value = rough_value(row[column]) if column < len(row) else None
        if value is None:
            has_gap = True
            continue
        numbers += 1
        values = [rough_value(each[column]) or 0 for each in above if column < len(each)]
        figures = [sum(values), sum(values) / len(values)] if is_called_so else [sum(values)]
        if any(math.isclose(value, figure, rel_tol=1e-6, abs_tol=0.0051) for figure in figures):
            sums.append(value)
    if is_called_so:
        return has_gap or (len(above) > 1 and 0 < len(sums) == numbers) or len(set(sums)) > 1
    return 0 < len(sums) == numbers and (has_gap or len(set(sums)) > 1)
