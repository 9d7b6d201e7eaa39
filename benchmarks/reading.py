"""A million plain rows, beside pandas.read_csv."""

import io
from functools import partial

import pandas as pd

import bayesrel as br
from benchmarks.measure import seconds, show
from benchmarks.samples import censored_weibull

FORMS = {
    "a time and a status": ("time,status", "{t:.2f},{status}"),
    "times alone": ("time", "{t:.2f}"),
    "with a serial number, a lot and a temperature": (
        "serial,hours,status,lot,temp_c",
        "S{i},{t:.2f},{status},L{lot},60",
    ),
}


def written(header, row, rows=1_000_000):
    times, failed = censored_weibull(rows)
    lines = (row.format(i=i, t=t, status="SF"[int(failed[i])], lot=i % 7) for i, t in enumerate(times))
    return "\n".join([header, *lines, ""]).encode()


def from_memory(reader, raw):
    return reader(io.BytesIO(raw))


def main():
    for title, form in FORMS.items():
        raw = written(*form)
        ours, theirs = (seconds(partial(from_memory, reader, raw), 9) for reader in (br.read, pd.read_csv))
        print(f"Reading 1,000,000 rows, {title}: {ours / theirs:.1f} times as long as pandas")
        show("bayesrel.read", ours)
        show("pandas.read_csv", theirs, ours)


if __name__ == "__main__":
    main()
