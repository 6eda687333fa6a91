"""A fast way through the body of a large text file whose head has shown its layout."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from windfolio.formats import size_limits
from windfolio.formats.tables.numbers import as_text

_GAPS = ["", "NA", "N/A", "NaN", "nan", "NAN", "NULL", "null", "#N/A"]


def read_body(
    path: Path, encoding: str, where: str, first_line: int, separator: str, decimal: str, numeric: list[bool]
) -> list[np.ndarray] | None:
    """The columns from ``first_line`` on, or None at anything irregular, which the careful reader then names."""
    types = {str(index): pa.float64() if number else pa.string() for index, number in enumerate(numeric)}
    encoding = "utf8" if "utf-8" in encoding else encoding
    batches, rows = [], 0
    try:
        with path.open("rb") as stream:
            for batch in pyarrow.csv.open_csv(
                stream,
                pyarrow.csv.ReadOptions(
                    column_names=list(types),
                    skip_rows=first_line - 1,
                    encoding=encoding,
                    block_size=2**24,
                    use_threads=False,
                ),
                pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(column_types=types, null_values=_GAPS, decimal_point=decimal),
            ):
                batches.append(batch)
                rows += len(batch)
                size_limits.check_rows(where, rows, len(numeric))
    except (pa.ArrowException, UnicodeError):
        return None
    parsed = pa.Table.from_batches(batches).columns
    batches.clear()
    columns = []
    for number in numeric:
        column = parsed.pop(0)
        if number:
            # A copy, so that each column of Arrow's is freed as the next is converted.
            columns.append(column.to_numpy().copy())
        else:
            coded = column.combine_chunks().dictionary_encode()
            texts = np.array([as_text(text) for text in coded.dictionary.to_pylist()], dtype=object)
            columns.append(texts[coded.indices.to_numpy()])
    pa.default_memory_pool().release_unused()
    return columns
